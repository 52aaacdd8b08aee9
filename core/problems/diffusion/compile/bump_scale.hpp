#pragma once

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// A change of `kShift`, at most `scale`, over which the mean of `price` is smooth. From pilot
/// paths: it moves neither the value nor a margin by much more than its standard deviation, and a
/// smaller change has a proportionally smaller effect.
double measure_bump_scale(const DiscreteModel& discrete, const PathFunctional& price, double scale);

}  // namespace levelscope::sde
