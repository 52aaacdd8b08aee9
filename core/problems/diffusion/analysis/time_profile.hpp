#pragma once

#include "core/problems/diffusion/model/dynamics.hpp"

// How the size of the coefficients is distributed over time, and the grid that follows from it.

namespace levelscope::sde {

/// True if `coefficient` is finite at `point` and t = 0, or if |coefficient|^`power` grows no
/// faster than t^−0.95 towards it. `power` is 1 for a drift and 2 for a diffusion.
bool is_integrable_at_start(const Expression& coefficient, int power, DoubleVector point,
                            double maturity);

/// True if `coefficient` is not finite at t = 0, but is just after.
bool is_singular_at_start(const Dynamics& model, const Expression& coefficient, double maturity);

/// Times that decrease geometrically towards 0, until the first interval holds a negligible part
/// of each singular coefficient's integral. Empty if none is singular.
DoubleVector list_singular_times(const Dynamics& model, double maturity);

/// For each coefficient that is concentrated in a short time, the times that divide it evenly.
DoubleVector list_graded_times(const Dynamics& model, double maturity);

}  // namespace levelscope::sde
