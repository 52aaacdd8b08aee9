#pragma once

#include "core/catalogue/experiment.hpp"
#include "core/problems/common/terminal_payoff.hpp"
#include "core/problems/dated/schedule.hpp"

namespace levelscope::dated {

/// The mean rate minus the mean dividend for an asset, and 0 for any other process. Throws
/// `InputError` if growth or discounting to maturity would overflow.
Carry read_carry(const Experiment& experiment);

/// For a model with constant rates.
double compute_forward(const Table& model, double spot, double maturity);

/// The range of F(T). `size` is the forward with short holdings counted as long, and `deviation` is
/// the standard deviation of F(T).
TerminalRange compute_forward_range(const Experiment& experiment, double forward, double size,
                                    double deviation);

}  // namespace levelscope::dated
