#include <algorithm>
#include <cmath>

#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/common/time_coefficients.hpp"
#include "core/problems/diffusion/models/models.hpp"
#include "core/problems/diffusion/payoffs/greeks.hpp"

namespace levelscope::sde {
namespace {

/// The volatility of an exact step: its root mean square over the step, if it depends on time.
Expression add_step_volatility(const Experiment& experiment, const Expression& volatility,
                               double maturity, Dynamics& model) {
  if (!volatility.depends_on(kTime)) {
    return volatility;
  }
  const auto compute_rms = [curve = VolatilityCurve(experiment, maturity)](double from, double to) {
    return curve.compute_rms(from, to);
  };
  model.time_functions.push_back({model.next_variable, compute_rms});
  return make_symbol(model.next_variable++);
}

Dynamics make_black_scholes(const Experiment& experiment, const Shifts& shifts) {
  const double maturity = experiment.get_payoff().get_number("maturity");
  sample_coefficient(experiment, "volatility", maturity);  // Validates the range.
  Dynamics model = Dynamics::make_asset(
      experiment, shifts,
      read_expression(experiment.get_model(), "volatility", make_scope(experiment, shifts)));
  if (experiment.get_scheme().get_kind() == "exact") {
    // The logarithm's coefficients do not depend on it, so Euler's step with their means is exact.
    // So is the bridge, if they are constant.
    model.log_origin = model.get_primary().start;
    read_rate_curve(experiment, "dividend", maturity);  // Validates it apart from the rate.
    const Expression mean = model.add_step_mean(model.asset->growth, maturity);
    const Expression volatility =
        add_step_volatility(experiment, model.asset->volatility, maturity, model);
    model.equations = {{kX, 0, mean - 0.5 * volatility * volatility, {volatility}}};
  }
  return model;
}

StringList list_black_scholes_schemes(const Experiment& experiment) {
  StringList kinds = list_scalar_schemes(experiment);
  kinds.insert(kinds.begin(), "exact");
  if (!has_varying_coefficients(experiment)) {
    kinds.insert(kinds.end(), {"taylor-2.5", "taylor-3"});
  }
  return kinds;
}

/// A five-point finite difference of the closed form, with a step of 1% of the parameter's scale.
/// It is accurate to about eight digits.
double compute_closed_form_greek(const BlackScholes& model, const Table& payoff,
                                 const PayoffTraits& traits, Greek greek) {
  const Market& market = model.market;
  const double relative_step = 0.01 * std::min(model.get_deviation(), 1.0);
  const double barrier = payoff.get_number_or("barrier", 0);
  if (relative_step < 1e-5 || std::abs(barrier / market.spot - 1) <= 2 * relative_step) {
    return kUnknown;
  }
  BlackScholes shifted = model;
  double* parameter = &shifted.market.spot;
  double step = relative_step * market.spot;
  if (greek == Greek::kVega) {
    parameter = &shifted.volatility;
    step = relative_step / std::sqrt(model.maturity);
  } else if (greek == Greek::kRho) {
    parameter = &shifted.market.rate;
    step = relative_step / model.maturity;
  } else if (greek == Greek::kTheta) {
    parameter = &shifted.maturity;
    step = std::min(0.01 * model.maturity, relative_step / std::abs(market.rate - market.dividend));
  }
  const double centre = *parameter;
  const auto get_price = [&](int steps) {
    *parameter = centre + steps * step;
    return traits.compute_price(shifted, payoff);
  };
  if (greek == Greek::kGamma) {
    return (16 * (get_price(1) + get_price(-1)) - (get_price(2) + get_price(-2)) -
            30 * get_price(0)) /
           (12 * step * step);
  }
  const double slope =
      (8 * (get_price(1) - get_price(-1)) - (get_price(2) - get_price(-2))) / (12 * step);
  return greek == Greek::kTheta ? -slope : slope;
}

std::optional<Reference> find_black_scholes_reference(const Experiment& experiment) {
  const PayoffTraits traits = get_payoff_traits(experiment);
  if (experiment.get_model().get_kind() != "black-scholes" || traits.compute_price == nullptr) {
    return std::nullopt;
  }
  const Table& payoff = experiment.get_payoff();
  const double maturity = payoff.get_number("maturity");
  const BlackScholes model{read_market(experiment),
                           VolatilityCurve(experiment, maturity).compute_rms(0, maturity),
                           maturity};
  const Greek greek = read_greek(payoff);
  // The mean coefficients determine the distribution of the final price, but not that of the path.
  const bool is_path_dependent = !traits.is_terminal || greek == Greek::kTheta;
  if (greek == Greek::kParameter || (is_path_dependent && has_varying_coefficients(experiment)) ||
      (greek == Greek::kVega && is_time_dependent(experiment.get_model(), "volatility"))) {
    return std::nullopt;
  }
  const double value = greek == Greek::kNone
                           ? traits.compute_price(model, payoff)
                           : compute_closed_form_greek(model, payoff, traits, greek);
  return std::isnan(value) ? std::nullopt : std::optional(Reference{value, "closed form"});
}

}  // namespace

void add_black_scholes(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "black-scholes", "Black–Scholes",
                           {make_black_scholes, list_black_scholes_schemes, /*is_lognormal=*/true});
  entry.formula = R"(dS = (r - q)\,S\,dt + \sigma\,S\,dW)";
  entry.help = "A lognormal price. Its closed forms make it the test case for every method.";
  entry.keys = make_asset_keys();
  entry.keys.push_back(make_volatility_key().allow_formula().set_help(
      "The standard deviation of the log price after one year: 0.2 is 20%. A formula in t gives "
      "the instantaneous volatility."));
  catalogue.add_reference(find_black_scholes_reference);
}

}  // namespace levelscope::sde
