#pragma once

#include <string>

#include "core/problems/diffusion/model/dynamics.hpp"

// `payoff.variable`: the variable that a built-in payoff reads.

namespace levelscope::sde {

/// The name in `payoff.variable`; empty if it is not set.
std::string read_payoff_variable(const Table& payoff);

/// Throws `InputError` if `payoff.variable` is not a name of the model's value.
void check_payoff_variable(const Table& payoff, const Dynamics& model);

/// Throws `InputError`, with a remedy for each variable, unless the payoff evidently reads the
/// first of `names`. The evidence is its name, and which of `initial_values` is near the strike.
void require_evident_variable(const Table& payoff, const StringList& names,
                              const DoubleVector& initial_values);

}  // namespace levelscope::sde
