#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// Adds nested expectations, including the entries below.
void add_nested_entries(Catalogue& catalogue);

/// Adds the nested models that have their own parameters and a known value.
void add_builtin_nested_models(Catalogue& catalogue);
/// Adds the option on an option, with Geske's formula as its reference.
void add_compound_payoff(Catalogue& catalogue);
/// Adds Blanchet et al.'s quantum-inside-quantum estimator, and the chart that compares its levels
/// with the classical ones. The `qa-mlmc` entry must already be registered.
void add_q_nest_expect(Catalogue& catalogue);

}  // namespace levelscope
