#pragma once

#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/diffusion/payoffs/path_builder.hpp"

namespace levelscope::sde {

/// european, digital and piecewise-constant
void add_terminal_payoffs(Catalogue& catalogue);
/// expression
void add_expression_payoff(Catalogue& catalogue);
/// asian and integral
void add_integral_payoffs(Catalogue& catalogue);
/// lookback and barrier
void add_extremum_payoffs(Catalogue& catalogue);

/// Adds a payoff's entry with `keys`, followed by `maturity` and the keys of the Greeks.
Entry& add_payoff(Catalogue& catalogue, const char* kind, const char* title, std::vector<Key> keys,
                  PayoffPart part, PayoffTraitsPart traits = {});

/// False if the coarse path cannot be bridged. Above order 1 the end of a step depends on ∫W ds,
/// and so on the bridge within it, unless the model is lognormal.
bool supports_bridges(const Experiment& experiment, const Scheme& scheme);

// These declare properties of a `payoff` that is under construction.

/// The properties of a payoff of the final value.
void declare_terminal(const DiscreteModel& discrete, const TerminalPayoff& terminal,
                      Payoff& payoff);
/// The bounds and the scale of an option on the value.
void declare_option(const DiscreteModel& discrete, Payoff& payoff);
/// The smoothness and the rates of an `outer` function of integrals, whose expansions stop at
/// order 2.
void declare_integrals(const Scheme& scheme, Smoothness integrands, Smoothness outer,
                       Payoff& payoff);
/// The rates of a payoff of `bridge_count` bridges, given its `beta` under Milstein's scheme.
void declare_bridges(const DiscreteModel& discrete, std::size_t bridge_count, double beta,
                     Payoff& payoff);

}  // namespace levelscope::sde
