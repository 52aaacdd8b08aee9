#pragma once

#include "core/numerics/expression/interval.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope {

/// The proven bounds on the statistic that complete `settings` request.
Interval get_statistic_bounds(const SamplerTraits& traits, const EstimatorSettings& settings);

/// Moves an `estimate` outside `bounds` to the nearest bound, with its interval, and intersects the
/// interval with `bounds`. The error cannot grow, so the coverage cannot fall.
void clamp_to_bounds(Interval bounds, double& estimate, double& low, double& high);
/// The same for the estimate and the history of `result`.
void clamp_to_bounds(Interval bounds, Result& result);

}  // namespace levelscope
