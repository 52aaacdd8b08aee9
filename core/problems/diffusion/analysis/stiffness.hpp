#pragma once

#include "core/problems/diffusion/model/dynamics.hpp"

// With a stiff drift, a long explicit step overshoots and amplifies the error.

namespace levelscope::sde {

/// The rate at which the drift reverts or rotates the state at `point`, per unit time.
double compute_reversion_rate(const Dynamics& model, const DoubleVector& point);

/// The number of steps to `maturity` for which explicit schemes are stable at typical states. It is
/// 1 if the drift is not stiff.
double count_stable_steps(const Dynamics& model, double maturity);

}  // namespace levelscope::sde
