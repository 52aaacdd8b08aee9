#pragma once

#include <optional>
#include <vector>

#include "core/numerics/expression/outline.hpp"
#include "core/problems/diffusion/model/dynamics.hpp"

// The initial values of a typed system.

namespace levelscope::sde {

/// For each variable X, the statement that gives its initial value: "X(0) = …", or else a
/// definition of X_0 or X0 that the equations do not use.
std::vector<std::optional<Definition>> match_initial_values(const SystemOutline& outline);

/// Sets the `start` of each equation of `outline`, from its statements and from `model.initial`.
/// Throws `InputError`.
void read_initial_values(const Table& table, const SystemOutline& outline, const Scope& scope,
                         Dynamics& model);

}  // namespace levelscope::sde
