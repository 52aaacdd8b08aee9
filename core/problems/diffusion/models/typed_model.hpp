#pragma once

#include <vector>

#include "core/problems/diffusion/model/dynamics.hpp"

// The keys that `sde` and `system` share. Each function throws `InputError`.

namespace levelscope::sde {

Key make_random_parameters_key();
/// The `rate` of a typed model.
Key make_typed_rate_key();

/// The entries of `model.random_parameters`, each with the tokens of "k ~ normal(0, 1)".
std::vector<Definition> read_random_parameters(const Table& table);

/// Adds each declaration to `model` as a constant equation with a random initial value, and to
/// `scope` as a variable. Call it after adding the model's own equations.
void add_random_parameters(const std::vector<Definition>& declarations, Scope& scope,
                           Dynamics& model);

/// `scope`, in which X(0) and X_0 are X itself, for parsing initial values.
Scope make_initial_scope(Scope scope);
/// Replaces each state variable in an initial value by that variable's own initial value.
void resolve_initial_values(Dynamics& model);

/// Sets the discount from `model.rate`. If that depends on the state, adds an equation for its
/// integral, so call it last.
void read_discount_rate(const Experiment& experiment, const Shifts& shifts, const Scope& scope,
                        Dynamics& model);

/// As `Dynamics::update_smoothness`, but a jump in an initial value counts too.
void update_typed_smoothness(Dynamics& model);

}  // namespace levelscope::sde
