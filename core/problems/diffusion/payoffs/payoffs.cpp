#include "core/problems/diffusion/payoffs/payoffs.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/problems/common/time_coefficients.hpp"
#include "core/problems/diffusion/payoffs/greeks.hpp"
#include "core/problems/diffusion/payoffs/payoff_bounds.hpp"

namespace levelscope::sde {

Entry& add_payoff(Catalogue& catalogue, const char* kind, const char* title, std::vector<Key> keys,
                  PayoffPart part, PayoffTraitsPart traits) {
  Entry& entry = catalogue.add_entry(Role::kPayoff, kind, title);
  entry.keys = std::move(keys);
  if (entry.find_key("expression") == nullptr) {
    entry.keys.push_back(Key::make_key(KeyType::kText, "variable", "Variable", "")
                             .set_optional()
                             .set_reference_kind(ReferenceKind::kVariable)
                             .set_requirement("to a model whose paths are simulated")
                             .set_help("The variable of a system, or the asset of a basket, that "
                                       "the payoff reads. It may be left out if that "
                                       "is evidently the first."));
  }
  entry.keys.push_back(make_maturity_key());
  add_greek_keys(entry);
  entry.parts = {part, traits};
  entry.requirement =
      "a diffusion model: black-scholes, local-volatility, heston, basket, lewis, sde or system";
  return entry;
}

bool supports_bridges(const Experiment& experiment, const Scheme& scheme) {
  return (scheme.is_generic() && scheme.order <= 1) ||
         (scheme.kind != Scheme::Kind::kCustom && find_model_part(experiment)->is_lognormal &&
          !has_varying_coefficients(experiment));
}

void declare_terminal(const DiscreteModel& discrete, const TerminalPayoff& terminal,
                      Payoff& payoff) {
  terminal.fill_traits(payoff.traits, discrete.discount, discrete.range);
  declare_bounds(discrete, terminal.get_formula().replace_variables(kX, discrete.model.get_value()),
                 payoff.traits);
  payoff.terminal = terminal.get_formula();
  payoff.smoothness = get_smoothness(terminal.get_formula(), kX);
  payoff.traits.theory = get_path_rates(discrete.scheme, payoff.smoothness);
}

void declare_option(const DiscreteModel& discrete, Payoff& payoff) {
  payoff.traits.min_value = 0;
  payoff.traits.scale =
      discrete.discount * (std::abs(discrete.range.centre) + discrete.range.spread);
}

void declare_integrals(const Scheme& scheme, Smoothness integrands, Smoothness outer,
                       Payoff& payoff) {
  Scheme capped = scheme;
  capped.order = std::min(scheme.order, 2.0);
  SamplerTraits& traits = payoff.traits;
  payoff.smoothness = std::min(outer, integrands);
  traits.theory = get_path_rates(capped, outer);
  if (scheme.order > 2) {
    traits.diagnostics.add_note(
        "integral-order-capped",
        "The price is stepped at the scheme's order, but the integrals at order 2: a higher order "
        "would need further integrals of the Brownian motion.");
  }
  if (integrands == Smoothness::kDiscontinuous ||
      (integrands != Smoothness::kSmooth && scheme.order > 1)) {
    traits.theory.alpha = traits.theory.beta = kUnknown;
    traits.diagnostics.add_note(
        "non-smooth-integrand",
        "An integrand has a kink or a jump, so its integral converges below the scheme's order.");
  }
}

void declare_bridges(const DiscreteModel& discrete, std::size_t bridge_count, double beta,
                     Payoff& payoff) {
  // Only one bridge is pinned at a time, and no theorem covers several.
  const bool is_known = bridge_count <= 1 && !discrete.scheme.antithetic;
  const double milstein_beta = discrete.needs_outcomes && beta < 2 ? 1 : beta;
  const double euler_beta = std::max(milstein_beta - 1, 0.5);
  const double order = discrete.scheme.order;
  payoff.traits.theory = {1, !is_known ? kUnknown : order < 1 ? euler_beta : milstein_beta, 1};
  if (order > 1) {
    payoff.traits.diagnostics.add_note(
        "bridge-order-capped",
        "The Brownian bridge within a step has order 1, so a scheme of higher order gains little.");
  }
}

}  // namespace levelscope::sde
