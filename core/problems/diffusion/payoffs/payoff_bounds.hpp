#pragma once

#include "core/problems/diffusion/payoffs/path_functions.hpp"

namespace levelscope::sde {

/// Sets `min_payoff` and `max_payoff` by interval arithmetic on the undiscounted `formula`. It and
/// the arguments of its path `functions` are in the state variables. With `has_weights`, the
/// weights of an average need not sum to 1.
void declare_bounds(const DiscreteModel& discrete, const Expression& formula, SamplerTraits& traits,
                    std::span<const PathFunction> functions = {}, bool has_weights = false);

}  // namespace levelscope::sde
