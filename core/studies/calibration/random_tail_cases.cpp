#include "core/numerics/stats/normal.hpp"
#include "core/studies/calibration/random_cases.hpp"
#include "core/studies/calibration/reference_values.hpp"

namespace levelscope {
namespace {

/// A problem whose payoff is distributed as f(Z), for a non-decreasing f and a standard normal Z.
struct MonotoneCase {
  RandomCase spec;
  RealFunction f;
};

/// An option that pays for Z > `edge`, and has an atom at 0.
MonotoneCase draw_monotone_option(ParameterGenerator& rng, double edge) {
  RandomOption option(rng, 2);
  option.volatility = std::min(option.volatility, 0.8);
  const double deviation = option.volatility * std::sqrt(option.maturity);
  const double growth = std::exp(option.rate * option.maturity);
  const double sign = option.get_sign();
  const auto compute_price = [=](double z) {
    return kSpot * growth * std::exp(deviation * (sign * z - deviation / 2));
  };
  const double strike = option.strike = round_parameter(compute_price(edge));
  return {{option.format_black_scholes(), option.format_payoff("european"),
           std::format("kind='{}'", rng.draw_choice({"exact", "euler", "milstein", "milstein"}))},
          [=](double z) { return std::max(sign * (compute_price(z) - strike), 0.0) / growth; }};
}

MonotoneCase draw_monotone_reversion(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.1, 10);
  const double kappa = rng.draw_log_uniform(0.1, 3);
  const double start = rng.draw_uniform(-2, 2);
  const double mean = start * std::exp(-kappa * maturity);
  const double deviation = std::sqrt(-std::expm1(-2 * kappa * maturity) / (2 * kappa));
  return {{std::format("kind='sde', initial={}, drift='-{}*x', diffusion='1'", start, kappa),
           std::format("kind='expression', expression='x', maturity={}", maturity)},
          [=](double z) { return mean + deviation * z; }};
}

/// A loss that is the conditional mean of a normal variable, or of a default indicator.
MonotoneCase draw_monotone_loss(ParameterGenerator& rng) {
  const auto make_nested_case = [](const std::string& phi) {
    return RandomCase{std::format(
        "kind='nested', outer=['x ~ normal(0, 1)'], inner=['e ~ normal(0, 1)'], phi=['{}'], g='z1'",
        phi)};
  };
  if (rng.draw_bernoulli(0.7)) {
    return {make_nested_case(std::format("x + {}*e", rng.draw_log_uniform(0.3, 5))),
            [](double z) { return z; }};
  }
  const double loading = rng.draw_uniform(0.3, 0.7);
  const double residual = round_parameter(std::sqrt(1 - loading * loading));
  const double barrier = round_parameter(compute_normal_quantile(rng.draw_log_uniform(0.02, 0.2)));
  return {make_nested_case(std::format("{}*x + {}*e < {}", loading, residual, barrier)),
          [=](double z) { return compute_normal_cdf((barrier + loading * z) / residual); }};
}

}  // namespace

RandomCase draw_tail(ParameterGenerator& rng) {
  const double probability = round_parameter(1 - rng.draw_log_uniform(0.005, 0.3));
  const double z = compute_normal_quantile(probability);
  const double edge = z + rng.draw_uniform(-3, 0.5);
  const MonotoneCase monotone = rng.draw_bernoulli(0.5)   ? draw_monotone_option(rng, edge)
                                : rng.draw_bernoulli(0.5) ? draw_monotone_reversion(rng)
                                                          : draw_monotone_loss(rng);
  const double quantile = monotone.f(z);
  const double excess =
      integrate_normal([&](double x) { return std::max(monotone.f(x) - quantile, 0.0); });
  const bool is_tail_mean = rng.draw_bernoulli(0.5);
  RandomCase spec = monotone.spec;
  spec.value = quantile + (is_tail_mean ? excess / (1 - probability) : 0);
  spec.unit = monotone.f(z + 1) - monotone.f(z - 1);
  spec.estimator = std::format("statistic='{}', probability={}",
                               is_tail_mean ? "tail-mean" : "quantile", probability);
  return spec;
}

}  // namespace levelscope
