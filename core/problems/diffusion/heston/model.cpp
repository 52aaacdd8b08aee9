#include <algorithm>
#include <cmath>
#include <complex>

#include "core/catalogue/key_sensitivity.hpp"
#include "core/numerics/fourier_price.hpp"
#include "core/problems/common/payoff_traits.hpp"
#include "core/problems/common/time_coefficients.hpp"
#include "core/problems/diffusion/heston/entries.hpp"
#include "core/problems/diffusion/heston/exact_variance.hpp"
#include "core/problems/diffusion/models/models.hpp"

namespace levelscope::sde {
namespace {

using Complex = std::complex<double>;

constexpr std::size_t kVariance = kFirstFree;

constexpr std::array kCoefficientKeys{"reversion", "long_variance", "vol_of_variance",
                                      "correlation"};

/// The coefficients, as formulas in `kTime`.
struct HestonFormulas {
  HestonFormulas(const Table& model, const Scope& scope)
      : reversion(read_expression(model, "reversion", scope)),
        long_variance(read_expression(model, "long_variance", scope)),
        vol_of_variance(read_expression(model, "vol_of_variance", scope)),
        correlation(read_expression(model, "correlation", scope)) {}

  HestonFormulas evaluate_at(const Expression& time) const {
    HestonFormulas values = *this;
    for (Expression* each :
         {&values.reversion, &values.long_variance, &values.vol_of_variance, &values.correlation}) {
      *each = each->replace_variables(kTime, time);
    }
    return values;
  }

  Expression reversion;
  Expression long_variance;
  Expression vol_of_variance;
  Expression correlation;
};

/// The extremes of the coefficients up to maturity. Throws `InputError` for one out of range.
struct HestonBounds {
  explicit HestonBounds(const Experiment& experiment) {
    const double maturity = experiment.get_payoff().get_number("maturity");
    std::array<std::ranges::min_max_result<double>, kCoefficientKeys.size()> ranges{};
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      ranges[i] =
          std::ranges::minmax(sample_coefficient(experiment, kCoefficientKeys[i], maturity));
    }
    const auto& [reversion, level, noise, correlation] = ranges;
    max_reversion = reversion.max;
    min_vol_of_variance = noise.min;
    satisfies_feller = 2 * reversion.min * level.min >= noise.max * noise.max;
    has_zero_variance =
        experiment.get_model().get_number("variance") == 0 && reversion.max * level.max == 0;
  }

  double max_reversion;
  double min_vol_of_variance;
  bool satisfies_feller;
  bool has_zero_variance;
};

/// E[exp(iu ln(S_T/F))], in the form whose logarithm stays on its principal branch, and with no
/// division by ξ², which may be tiny.
Complex evaluate_characteristic(const Heston& p, Complex u, double maturity) {
  const Complex i(0, 1);
  const double xi2 = p.vol_of_variance * p.vol_of_variance;
  const Complex damping = p.reversion - p.correlation * p.vol_of_variance * i * u;
  const Complex d = std::sqrt(damping * damping + xi2 * u * (u + i));
  const Complex root = -u * (u + i) / (damping + d);
  const Complex g = xi2 * root / (damping + d);
  const Complex decay = std::exp(-d * maturity);
  const Complex rise = root * (1.0 - decay) / (2.0 * d);
  const Complex y = xi2 * rise;
  const Complex log_ratio = std::abs(y) < 1e-4 ? 1.0 - y * (0.5 - y / 3.0) : std::log(1.0 + y) / y;
  return std::exp(p.reversion * p.long_variance * (root * maturity - 2.0 * rise * log_ratio) +
                  p.variance * root * (1.0 - decay) / (1.0 - g * decay));
}

/// Andersen (2008). The next variance matches its exact mean and variance: it is a squared normal
/// where their ratio ψ is small, and otherwise 0 or exponential. The correlated part of the log
/// price comes from the variance's innovation.
std::vector<Expression> make_quadratic_exponential_step(const HestonFormulas& formulas,
                                                        const Expression& growth,
                                                        const StepNoise& noise) {
  constexpr double kSwitch = 1.5;
  const Expression& h = noise.h;
  const HestonFormulas p = formulas.evaluate_at(make_symbol(kTime) + 0.5 * h);
  const Expression v = make_symbol(kVariance);
  const Expression z = (1 / sqrt(h)) * noise.w[0];
  // (1 − e^(−κh))/κ, computed with tanh to avoid cancellation for small κh.
  const Expression reversion = max(p.reversion, 1e-100);
  const Expression half = make_node(Operation::kTanh, 0.5 * reversion * h);
  const Expression span = 2 * half / (reversion * (1 + half));
  const Expression reversion_term = p.reversion * p.long_variance * span;
  const Expression mean = exp(-p.reversion * h) * v + reversion_term;
  const Expression psi = (p.vol_of_variance * p.vol_of_variance * span) *
                         (mean + -0.5 * reversion_term) / (mean * mean + kTinyDivisor);

  const Expression half_psi = 0.5 * min(psi, kSwitch);
  const Expression mean_weight = sqrt(1 - half_psi);
  const Expression noise_weight = half_psi / (1 + mean_weight);
  const Expression quadratic =
      2 * sqrt(mean_weight * noise_weight) * z + noise_weight * (z * z - 1);
  const Expression odds = 0.5 * psi + 0.5;  // 1 / P(next variance > 0)
  const Expression exponential = odds * max(-log(odds * make_normal_cdf(-z)), 0) - 1;
  const Expression is_exponential = is_less(kSwitch, psi);
  const Expression innovation = mean * (quadratic + is_exponential * (exponential - quadratic));

  const Expression next = max(mean + innovation, 0);
  const Expression twice_average = v + next;
  const Expression independent = sqrt((1 - p.correlation * p.correlation) / 2);
  return {make_symbol(kX) + growth * h + (-0.25 * h) * twice_average +
              (p.correlation / p.vol_of_variance * (1 + 0.5 * p.reversion * h)) * innovation +
              independent * sqrt(twice_average) * noise.w[1],
          next};
}

/// Full truncation (Lord, Koekkoek and van Dijk): the variance may become negative, and the
/// coefficients use its positive part. Flooring the variance itself would bias it upwards.
Dynamics make_heston(const Experiment& experiment, const Shifts& shifts) {
  const HestonBounds bounds(experiment);
  const HestonFormulas p(experiment.get_model(), make_scope(experiment, shifts));
  const double maturity = experiment.get_payoff().get_number("maturity");
  const Expression variance = bounds.has_zero_variance ? 0 : max(make_symbol(kVariance), 0);
  const Expression volatility = sqrt(variance);
  const Expression independent = sqrt(1 - p.correlation * p.correlation);
  Dynamics model{.noise_count = 2,
                 .log_origin = experiment.get_model().get_number("spot") + shifts.spot,
                 .quantities = {{"v", max(make_symbol(kVariance), 0)}},
                 .next_variable = kVariance + 1,
                 .min_variation_rate = bounds.max_reversion};
  const Expression growth = model.read_asset(experiment, shifts);
  model.equations = {{kX, 0, growth + -0.5 * variance, {volatility}},
                     {kVariance,
                      experiment.get_model().get_number("variance"),
                      p.reversion * (p.long_variance - variance),
                      {p.vol_of_variance * p.correlation * volatility,
                       p.vol_of_variance * independent * volatility}}};
  for (const Expression& coefficient : model.list_coefficients()) {
    model.in_time = std::min(model.in_time, get_smoothness(coefficient, kTime));
  }
  if (experiment.get_scheme().get_kind() == kExactVariance) {
    use_exact_variance(Heston(experiment.get_model()), growth, kVariance, model);
  } else if (!bounds.satisfies_feller) {
    model.has_known_rates = false;
    model.diagnostics.add_note("feller-violated",
                               "The Feller condition 2κθ ≥ ξ² fails, so the variance reaches 0. "
                               "The estimate is valid, but "
                               "level variances decay slowly.");
  }
  if (experiment.get_scheme().get_kind() == "quadratic-exponential" && maturity > 0 &&
      !bounds.has_zero_variance) {
    model.custom_step = [=](const StepNoise& noise) {
      return make_quadratic_exponential_step(p, growth, noise);
    };
    model.has_known_rates = false;
    model.in_time = Smoothness::kDiscontinuous;  // The step length selects the distribution.
  }
  return model;
}

StringList list_heston_schemes(const Experiment& experiment) {
  const HestonBounds bounds(experiment);
  if (bounds.min_vol_of_variance == 0) {
    return {"euler"};
  }
  // Euler's truncation at 0 makes a difference in the model's numbers some 20 times noisier.
  const std::optional<std::string> varied = find_varied_path(experiment);
  const bool varies_key = varied && is_evaluated_input(experiment, *varied);
  StringList schemes = bounds.satisfies_feller && !varies_key
                           ? StringList{"euler", "quadratic-exponential", "antithetic-milstein"}
                           : StringList{"quadratic-exponential", "euler", "antithetic-milstein"};
  if (supports_exact_variance(experiment)) {
    const bool best = !bounds.satisfies_feller && !has_heavy_tail(experiment);
    schemes.emplace(best ? schemes.begin() : schemes.end(), kExactVariance);
  }
  return schemes;
}

std::optional<Reference> find_heston_reference(const Experiment& experiment) {
  const Table& payoff = experiment.get_payoff();
  const PayoffTraits traits = get_payoff_traits(experiment);
  const bool digital = traits.shape == PayoffShape::kDigital;
  if (experiment.get_model().get_kind() != "heston" || !traits.is_option() ||
      payoff.get_string("greek") != "none" || !has_constant_coefficients(experiment.get_model())) {
    return std::nullopt;
  }
  const Heston p(experiment.get_model());
  const double maturity = payoff.get_number("maturity");
  const double strike = payoff.get_number("strike");
  const double sign = get_option_sign(payoff);
  const double cash = payoff.get_number_or("cash", 1);
  const BlackScholes flat{read_market(experiment), std::sqrt(p.get_mean_variance(maturity)),
                          maturity};
  if (p.vol_of_variance == 0 || flat.get_deviation() == 0 || strike <= 0) {
    return Reference{traits.compute_price(flat, payoff), "closed form"};
  }
  const auto evaluate_transform = [&](Complex u) {
    return evaluate_characteristic(p, u, maturity);
  };
  const std::optional<double> mean = (digital ? price_fourier_digital : price_fourier_european)(
      evaluate_transform, flat.get_forward(), strike, sign > 0);
  return mean ? std::optional(Reference{cash * flat.get_discount() * *mean, "Fourier integral"})
              : std::nullopt;
}

}  // namespace

bool has_constant_coefficients(const Table& model) {
  return std::ranges::none_of(kCoefficientKeys,
                              std::bind_front(is_time_dependent, std::cref(model)));
}

void add_heston(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "heston", "Heston", {make_heston, list_heston_schemes});
  entry.formula =
      R"(dS = (r - q)\,S\,dt + \sqrt{v}\,S\,dW \\ dv = \kappa (\theta - v)\,dt + \xi \sqrt{v}\,dB \\ dW\,dB = \rho\,dt)";
  entry.help =
      "A price whose variance is itself random. Where it can be, the variance is drawn from its "
      "exact distribution, which is much faster than stepping it.";
  entry.keys = make_asset_keys();
  entry.keys.insert(
      entry.keys.end(),
      {Key::make_number("variance", "Variance today", 0.04, Range::make_closed(0, 100))
           .set_slider(0, 0.25)
           .set_unit_threshold(4, Unit::kVariance)
           .set_required()
           .set_help("v(0), the square of today's volatility."),
       Key::make_number("reversion", "Reversion κ", 5, Range::make_closed(0, 1000))
           .set_slider(0, 10)
           .set_required()
           .set_help("The rate at which the variance returns to its long-run level."),
       Key::make_number("long_variance", "Long-run variance θ", 0.04, Range::make_closed(0, 100))
           .set_slider(0, 0.25)
           .set_unit_threshold(4, Unit::kVariance)
           .set_required()
           .set_help("The level to which the variance returns."),
       Key::make_number("vol_of_variance", "Volatility of variance ξ", 0.25,
                        Range::make_closed(0, 100))
           .set_slider(0, 1.5)
           .set_unit_threshold(15, Unit::kFraction)
           .set_required()
           .set_help("The variance reaches 0 if ξ² is above 2κθ."),
       Key::make_number("correlation", "Correlation ρ", -0.5, Range::make_closed(-1, 1))
           .set_slider(-1, 1)
           .set_required()
           .set_help("Between the price's Brownian motion and the variance's.")});
  for (Key& key : entry.keys) {
    if (std::ranges::contains(kCoefficientKeys, key.name)) {
      key.accepts_formula = true;
      key.description += " It may be a formula in t.";
    }
  }
  catalogue.add_reference(find_heston_reference);
}

void add_quadratic_exponential(Catalogue& catalogue) {
  Entry& entry = add_scheme(catalogue, "quadratic-exponential", "Quadratic-exponential",
                            {Scheme::Kind::kCustom, make_custom_step});
  entry.formula =
      R"(v_{n+1} = a\,(b + Z)^2 \\ \text{or, near 0: } v_{n+1} = c \max(0, \ln \frac{p}{U}))";
  entry.help =
      "Andersen's scheme for Heston. Each step gives the variance its exact mean and variance, so "
      "few steps suffice even when it often reaches 0.";
  entry.requirement =
      "heston with a random variance, and a continuous Asian or an unsmoothed payoff of the final "
      "value";
}

}  // namespace levelscope::sde
