#pragma once

#include "core/estimators/sampling/run.hpp"
#include "core/estimators/stopping/checks.hpp"

namespace levelscope {

/// Samples every `IndependentCheck` of a sum whose finest level is `level`, and charges that to
/// `Result::pilot_cost`. If one fails, throws `RunEnded` with its repair.
/// The level may differ from a reference by the tolerance, or by a larger `known_bias`.
/// `level_variance` is that of its correction.
void verify_levels(Run& run, int level, double known_bias = 0, double level_variance = kInfinity);

/// As `require_convergence`, but first verifies a sum that has converged or has no variance.
void require_verified_convergence(Run& run, const StopCause& cause, int level,
                                  double level_variance = kInfinity);

}  // namespace levelscope
