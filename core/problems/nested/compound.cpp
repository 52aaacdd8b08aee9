#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <format>
#include <numbers>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/numerics/roots.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/common/time_coefficients.hpp"
#include "core/problems/nested/entries.hpp"
#include "core/problems/nested/nested_model.hpp"

namespace levelscope {
namespace {

struct Option {
  double sign;  ///< 1 for a call, −1 for a put.
  double strike;
  double maturity;
};

struct Compound {
  explicit Compound(const Experiment& experiment)
      : spot(experiment.get_model().get_number("spot")),
        outer(read_option(experiment.get_payoff(), "")),
        inner(read_option(experiment.get_payoff(), "inner_")),
        rate(read_rate_curve(experiment, "rate", inner.maturity)),
        dividend(read_rate_curve(experiment, "dividend", inner.maturity)),
        volatility(experiment, inner.maturity) {}

  static Option read_option(const Table& payoff, const std::string& prefix) {
    return {payoff.get_string(prefix + "type") == "call" ? 1.0 : -1.0,
            payoff.get_number(prefix + "strike"), payoff.get_number(prefix + "maturity")};
  }

  double get_carry(double time) const {
    return rate.integrate_to(time) - dividend.integrate_to(time);
  }
  double get_log_drift(double time) const {
    return get_carry(time) - std::pow(get_deviation(0, time), 2) / 2;
  }
  double get_deviation(double from, double to) const {
    return volatility.compute_rms(from, to) * std::sqrt(to - from);
  }
  double get_inner_tenor() const { return inner.maturity - outer.maturity; }

  /// The inner option's value at the outer maturity, when the normal that drives the spot is z.
  double price_inner_option(double z) const {
    const double later_spot =
        spot * std::exp(get_log_drift(outer.maturity) + get_deviation(0, outer.maturity) * z);
    const Market later{later_spot, rate.compute_mean(outer.maturity, inner.maturity),
                       dividend.compute_mean(outer.maturity, inner.maturity)};
    const BlackScholes model{later, volatility.compute_rms(outer.maturity, inner.maturity),
                             get_inner_tenor()};
    return model.price_european(inner.sign, inner.strike);
  }

  double spot;
  Option outer;
  Option inner;
  RateCurve rate;
  RateCurve dividend;
  VolatilityCurve volatility;
};

NestedModel make_compound_model(const Experiment& experiment) {
  const Compound terms(experiment);
  require_input(terms.get_inner_tenor() >= 0, "out-of-range", "payoff.inner_maturity",
                "is measured from today, so it must be at least payoff.maturity, {}",
                format_exact(terms.outer.maturity));
  const double log_discount = terms.rate.integrate_to(terms.inner.maturity);
  require_input(!(std::abs(log_discount) > 500), "out-of-range", "model.rate",
                "integrates to {:g} by payoff.inner_maturity; the limit is ±500", log_discount);
  const auto format_growth = [&](double from, double to) {
    return std::format("lognormal({}, {})", terms.get_log_drift(to) - terms.get_log_drift(from),
                       terms.get_deviation(from, to));
  };
  const auto format_payoff = [&](const Option& option, const std::string& underlying, double from) {
    return std::format("exp({})*max({}*({} - {}), 0)",
                       terms.rate.integrate_to(from) - terms.rate.integrate_to(option.maturity),
                       option.sign, underlying, option.strike);
  };
  NestedModel model = NestedModel::parse_formulas(
      {"first ~ " + format_growth(0, terms.outer.maturity)},
      {"second ~ " + format_growth(terms.outer.maturity, terms.inner.maturity)},
      {format_payoff(terms.inner, std::format("{}*first*second", terms.spot),
                     terms.outer.maturity)},
      format_payoff(terms.outer, "z1", 0));
  model.scale = terms.spot;
  return model;
}

/// P(X ≤ a, Y ≤ b) for standard normals, by integrating its density over the correlation.
double compute_bivariate_cdf(double a, double b, double correlation) {
  const auto compute_density = [=](double angle) {
    return std::exp(-(b * b + std::pow((a - b * std::sin(angle)) / std::cos(angle), 2)) / 2);
  };
  const double sign = correlation < 0 ? -1 : 1;
  const double integral = boost::math::quadrature::gauss_kronrod<double, 31>::integrate(
      [&](double angle) { return compute_density(sign * angle); }, 0, std::asin(sign * correlation),
      12, 1e-12);
  return compute_normal_cdf(a) * compute_normal_cdf(b) + sign * integral / (2 * std::numbers::pi);
}

/// Geske (1979). The outer option is exercised on one side of a critical z, found by bisection. If
/// there is none, the search ends at ±`kMaxZ`, beyond which the probability is negligible.
double price_by_geske(const Compound& terms) {
  constexpr double kMaxZ = 40;
  const Option& outer = terms.outer;
  const Option& inner = terms.inner;
  const double discount = std::exp(-terms.rate.integrate_to(outer.maturity));
  const double outer_deviation = terms.get_deviation(0, outer.maturity);
  const double inner_deviation = terms.get_deviation(0, inner.maturity);
  if (outer_deviation == 0) {
    return discount * std::max(outer.sign * (terms.price_inner_option(0) - outer.strike), 0.0);
  }
  const auto is_too_high = [&](double z) {
    return (terms.price_inner_option(z) > outer.strike) == (inner.sign > 0);
  };
  const double critical = bisect_bracket(is_too_high, {kMaxZ, -kMaxZ}).inside;
  const double side = outer.sign * inner.sign;
  const double d = std::clamp(
      (std::log(terms.spot / inner.strike) + terms.get_log_drift(inner.maturity)) / inner_deviation,
      -kMaxZ, kMaxZ);
  const auto get_joint_probability = [&](double shift) {
    return compute_bivariate_cdf(side * (shift * outer_deviation - critical),
                                 inner.sign * (d + shift * inner_deviation),
                                 outer.sign * outer_deviation / inner_deviation);
  };
  const double forward = terms.spot * std::exp(terms.get_carry(inner.maturity));
  return side * std::exp(-terms.rate.integrate_to(inner.maturity)) *
             (forward * get_joint_probability(1) - inner.strike * get_joint_probability(0)) -
         outer.sign * discount * outer.strike * compute_normal_cdf(-side * critical);
}

}  // namespace

void add_compound_payoff(Catalogue& catalogue) {
  Entry& entry = catalogue.add_entry(Role::kPayoff, "compound", "Compound option");
  entry.formula =
      R"(\max(\pm(V(S_{T_1}) - K_1), 0) \\ V = \mathbb{E}[\max(\pm(S_{T_2} - K_2), 0) \mid S_{T_1}])";
  entry.help = "An option to buy or sell a European option, whose value is an inner expectation.";
  entry.requirement = "the Black–Scholes model";
  std::vector<Key>& keys = entry.keys;
  const Range strikes = Range::make_at_least(0);
  const Range maturities = Range::make_closed(0, 1000);
  keys.push_back(Key::make_choice("type", "Type", {"call", "put"})
                     .set_required()
                     .set_help("To buy the inner option, or to sell it."));
  add_required_number(keys, "strike", "Outer strike", 5, strikes, {0, 20},
                      "The price at which the inner option is traded.")
      .is_price = true;
  add_required_number(keys, "maturity", "Outer maturity", 0.5, maturities, {0.05, 1},
                      "When that is decided, in years.")
      .unit_threshold = make_maturity_key().unit_threshold;
  keys.push_back(Key::make_choice("inner_type", "Inner type", {"call", "put"})
                     .set_required()
                     .set_help("Of the option on the asset."));
  add_required_number(keys, "inner_strike", "Inner strike", 100, strikes, {50, 150},
                      "Of the option on the asset.")
      .is_price = true;
  add_required_number(keys, "inner_maturity", "Inner maturity", 1, maturities, {1, 3},
                      "In years from today; at least the maturity.")
      .unit_threshold = make_maturity_key().unit_threshold;
  entry.parts = {NestedPart{make_compound_model}};
  catalogue.add_reference([](const Experiment& experiment) -> std::optional<Reference> {
    if (experiment.get_payoff().get_kind() != "compound") {
      return std::nullopt;
    }
    return Reference{price_by_geske(Compound(experiment)), "Geske's formula"};
  });
}

}  // namespace levelscope
