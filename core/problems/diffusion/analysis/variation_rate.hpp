#pragma once

#include "core/problems/diffusion/model/dynamics.hpp"

// The rate at which the coefficients vary, which limits the usable step length.

namespace levelscope::sde {

/// The maximum time derivative of `formula` near the initial state, divided by its range. A short
/// pulse or a jump has a high rate, and coarse steps would not sample it.
double estimate_time_variation(const Dynamics& model, const Expression& formula, double maturity);

/// The maximum rate of change of the coefficients, per unit time.
double estimate_variation_rate(const Dynamics& model, double maturity,
                               bool counts_reversion = true);

}  // namespace levelscope::sde
