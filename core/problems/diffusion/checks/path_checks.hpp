#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/problems/diffusion/engine/path_engine.hpp"
#include "core/problems/diffusion/payoffs/payoff.hpp"

// The `IndependentCheck`s of a stepped path. Each drives a reference path with the Brownian motions
// of a level's path:
//
//  - on an irregular grid, refined until it resolves the state and the pulses of the formulas;
//  - with exact steps near the reflecting boundaries, if the payoff is sensitive to them.

namespace levelscope::sde {

struct SharedIncrements;

/// What the checks need to know about a problem.
struct PathCheckSpec {
  bool checks_grid = false;
  std::vector<std::size_t> variables;  ///< Of the model's equations.
  std::vector<Expression> formulas;    ///< The coefficients and integrands that can have a pulse.
  std::optional<Expression> terminal;  ///< The payoff, if it is a formula in the final `kX`.
  double jump_size = 0;                ///< Roughly, of a discontinuous payoff.
  /// For a joint sampler: the two fields above, for each output. `terminal` is unset for an output
  /// before the maturity.
  std::vector<std::pair<std::optional<Expression>, double>> outputs;
  StringList grid_overrides;
  /// True if the formulas show that the payoff is sensitive to a reflecting boundary.
  bool needs_exact_reflection = false;
  /// Above 0 if it may be, so that samples must decide: the size of a jump of the payoff.
  double boundary_event_size = 0;
  /// With exact steps at the reflecting boundaries.
  std::function<PathEngine()> make_boundary_engine;
  std::function<std::shared_ptr<const LevelSampler>()> make_boundary_sampler;
};

/// Leaves the two functions unset.
PathCheckSpec specify_checks(const DiscreteModel& discrete, const Payoff& payoff,
                             const SamplerTraits& traits);

class PathChecks {
 public:
  /// Appends the checks to `traits`. A step of one path costs `step_cost`.
  PathChecks(PathCheckSpec spec, const PathEngine& engine, double step_cost, SamplerTraits& traits);

  /// Fills `batch` and returns true if `Batch::check` is one of these checks.
  bool sample_check(const PathEngine& engine, Batch& batch) const;

 private:
  struct LazyEngine;

  void sample_irregular_grid(const PathEngine& engine, Batch& reference,
                             const SharedIncrements& increments) const;

  PathCheckSpec spec_;
  std::optional<int> grid_index_;
  std::optional<int> boundary_index_;
  std::shared_ptr<LazyEngine> boundary_engine_;
};

}  // namespace levelscope::sde
