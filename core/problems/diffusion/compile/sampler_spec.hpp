#pragma once

#include <memory>

#include "core/problems/diffusion/checks/path_checks.hpp"
#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// Above this number of steps on level 0 a run is slow, so it is not chosen by default.
inline constexpr double kMaxDefaultSteps = 4096;

/// Everything that a sampler consists of, before its formulas are compiled.
struct SamplerSpec {
  PathFunctional path;
  SamplerTraits traits;
  AssessFunction assess_level;
  double step_cost = 1;
  /// Replaces `path.grid`, under a coupling that allows any grid. The coarse path is then free.
  std::shared_ptr<const Grid> custom_grid;
  PathCheckSpec checks{};
};

/// Combines the earlier stages. Sets the level range and the rates, reports the hazards that affect
/// the scheme, and counts as bias the errors that the level means do not show.
SamplerSpec specify_sampler(const DiscreteModel& discrete, const Payoff& payoff);

}  // namespace levelscope::sde
