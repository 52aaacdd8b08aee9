#pragma once

#include <functional>

#include "core/problems/diffusion/payoffs/payoff.hpp"

// What test paths show about a scheme's variables, whatever the payoff.

namespace levelscope::sde {

/// The first level from `level` on whose step changes the mean of each final value by less than its
/// standard deviation, or the last that was tested. With small noise, coarser paths can all lie on
/// the wrong side of a kink.
int find_resolved_level(const DiscreteModel& discrete, int level);

/// For `SamplerTraits::diagnose_divergence`. No path is sampled until it is called.
std::function<Diagnostic(int level)> make_divergence_diagnosis(const DiscreteModel& discrete);

}  // namespace levelscope::sde
