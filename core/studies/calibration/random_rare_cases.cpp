#include <numbers>

#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/studies/calibration/scalar_case.hpp"

// Means that depend on events which a few thousand samples do not contain.

namespace levelscope {
namespace {

/// The standard score above which the probability is from `low` to `high`.
double draw_tail_score(ParameterGenerator& rng, double low, double high) {
  return -compute_normal_quantile(rng.draw_log_uniform(low, high));
}

/// dx = −κx dt + dW from 0, with no payoff yet, and the distribution of x(T).
std::pair<ScalarCase, NormalVariable> draw_centred_equation(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.3, 2);
  const double kappa = rng.draw_log_uniform(0.2, 2);
  return {{std::format("-{}*@", kappa), "1", 0, maturity, {}},
          solve_linear_sde(0, -kappa, 1, maturity)};
}

/// A digital or a call beyond `score` standard deviations of the centred `normal`, on one side or
/// on both.
SolvedPayoff draw_far_payoff(ParameterGenerator& rng, const std::string& name,
                             const NormalVariable& normal, double score) {
  const double threshold = round_parameter(score * normal.deviation);
  const std::string_view side = rng.draw_choice({"", "", "-", "abs"});
  const std::string variable = std::format("{}({})", side, name);
  const double side_count = side == "abs" ? 2 : 1;
  if (rng.draw_bernoulli(0.5)) {
    return {std::format("({} > {})", variable, threshold),
            side_count * normal.compute_exceedance(threshold)};
  }
  return {std::format("max({} - {}, 0)", variable, threshold),
          side_count * normal.compute_excess(threshold)};
}

/// A call on a Black–Scholes asset whose strike is `score` standard deviations above the median.
SolvedPayoff make_far_call(const RandomOption& option, double score) {
  const double deviation = option.volatility * std::sqrt(option.maturity);
  const double strike = round_parameter(
      kSpot * std::exp(option.rate * option.maturity + deviation * (score - deviation / 2)));
  const BlackScholes model{
      {.spot = kSpot, .rate = option.rate}, option.volatility, option.maturity};
  return {std::format("max(S - {}, 0)", strike), model.price_european(1, strike)};
}

RandomCase make_asset_case(const RandomOption& option, const SolvedPayoff& payoff,
                           const std::string& scheme) {
  return {option.format_black_scholes(),
          std::format("kind='expression', expression='{}', maturity={}", payoff.expression,
                      option.maturity),
          scheme, payoff.value};
}

RandomOption draw_moderate_option(ParameterGenerator& rng) {
  RandomOption option(rng, 2);
  option.volatility = std::min(option.volatility, 0.5);
  return option;
}

/// `common` plus the multiple of `rare` whose mean is from 0.2 to 2 times that of `common`.
SolvedPayoff add_rare_term(ParameterGenerator& rng, const SolvedPayoff& common,
                           const SolvedPayoff& rare) {
  const double weight = round_parameter(rng.draw_log_uniform(0.2, 2) * common.value / rare.value);
  return {std::format("{} + {}*{}", common.expression, weight, rare.expression),
          common.value + weight * rare.value};
}

RandomCase make_nested_expectation(const std::string& outer, const std::string& inner,
                                   const std::string& phi, const SolvedPayoff& payoff) {
  return {std::format("kind='nested', outer=[{}], inner=[{}], phi=['{}'], g='{}'", outer, inner,
                      phi, payoff.expression),
          "", "", payoff.value, payoff.min_scale};
}

}  // namespace

RandomCase draw_rare_term(ParameterGenerator& rng) {
  const double score = draw_tail_score(rng, 1e-9, 1e-4);
  if (rng.draw_bernoulli(0.4)) {
    const RandomOption option = draw_moderate_option(rng);
    const SolvedPayoff payoff =
        add_rare_term(rng, make_far_call(option, 0), make_far_call(option, score));
    return make_asset_case(option, payoff, draw_scheme(rng, {"milstein"}));
  }
  auto [equation, normal] = draw_centred_equation(rng);
  if (rng.draw_bernoulli(0.25)) {
    // The payoff increases with x, so its tail is that of x.
    const double probability = round_parameter(1 - rng.draw_log_uniform(0.01, 0.5));
    const double ordinary =
        normal.deviation * compute_normal_pdf(compute_normal_quantile(probability));
    const double threshold = round_parameter(score * normal.deviation);
    equation.payoff =
        add_rare_term(rng, {"@", ordinary},
                      {std::format("(@ > {})", threshold), normal.compute_exceedance(threshold)});
    equation.payoff.value /= 1 - probability;
    RandomCase spec = equation.make_sde();
    spec.estimator = std::format("statistic='tail-mean', probability={}", probability);
    return spec;
  }
  const SolvedPayoff rare = draw_far_payoff(rng, "@", normal, score);
  equation.payoff = add_rare_term(rng, {"max(@, 0)", normal.compute_excess(0)}, rare);
  return equation.make_sde();
}

RandomCase draw_rare_event(ParameterGenerator& rng) {
  const double score = draw_tail_score(rng, 1e-9, 1e-3);
  const std::string_view model = rng.draw_choice({"asset", "sde", "system"});
  if (model == "asset") {
    const RandomOption option = draw_moderate_option(rng);
    return make_asset_case(option, make_far_call(option, score), draw_scheme(rng, {"milstein"}));
  }
  auto [equation, normal] = draw_centred_equation(rng);
  if (model == "sde") {
    equation.payoff = draw_far_payoff(rng, "@", normal, score);
    return equation.make_sde();
  }
  const double coupling = rng.draw_uniform(0.2, 0.9);
  equation.payoff = draw_far_payoff(
      rng, "@", solve_linear_pair({0, 0}, {-1, coupling, 0, -1}, {0.5, 1}, equation.maturity)[0],
      score);
  RandomCase spec = equation.make_sde();
  spec.model = std::format(
      "kind='system', equations=['dx = ({}*y - x) dt + 0.5 dW1', 'dy = -y dt + dW2'], "
      "initial=[0, 0]",
      coupling);
  return spec;
}

RandomCase draw_heavy_tail(ParameterGenerator& rng) {
  auto [equation, normal] = draw_centred_equation(rng);
  const std::string_view shape = rng.draw_choice({"exponential", "power", "pole", "growth"});
  const double log_deviation = rng.draw_uniform(1, 5);
  if (shape == "growth") {
    equation.drift = "0";
    equation.diffusion =
        std::format("{}*@", round_parameter(log_deviation / std::sqrt(equation.maturity)));
    equation.initial = 1;
    equation.payoff = {"@", 1};
  } else if (shape == "exponential") {
    const double factor = round_parameter(log_deviation / normal.deviation);
    equation.payoff = {std::format("exp({}*@)", factor),
                       std::exp(std::pow(factor * normal.deviation, 2) / 2)};
  } else {
    const double power = shape == "pole" ? -rng.draw_uniform(0.1, 0.9) : rng.draw_uniform(4, 20);
    equation.payoff = {std::format("abs(@)^({})", power),
                       std::pow(std::numbers::sqrt2 * normal.deviation, power) *
                           std::tgamma((power + 1) / 2) * std::numbers::inv_sqrtpi};
  }
  return equation.make_sde();
}

RandomCase draw_nested_rare(ParameterGenerator& rng) {
  const std::string outer = "'x ~ normal(0, 1)'";
  const std::string inner = "'y ~ normal(x, 1)'";
  const NormalVariable standard{0, 1};
  const SolvedPayoff common{"max(z1, 0)", standard.compute_excess(0)};
  const double probability = rng.draw_log_uniform(1e-7, 1e-3);
  const std::string_view event = rng.draw_choice({"default", "far", "band", "claim", "lognormal"});
  if (event == "default") {
    return make_nested_expectation(std::format("{}, 'd ~ bernoulli({})'", outer, probability),
                                   inner, "y", add_rare_term(rng, common, {"d", probability}));
  }
  if (event == "far") {
    const SolvedPayoff rare =
        draw_far_payoff(rng, "x", standard, -compute_normal_quantile(probability));
    return make_nested_expectation(outer, inner, "y", add_rare_term(rng, common, rare));
  }
  if (event == "band") {
    const double centre = rng.draw_uniform(-2, 2);
    const double radius = rng.draw_log_uniform(1e-5, 1e-2);
    const SolvedPayoff rare{std::format("(abs(x - ({})) < {})", centre, radius),
                            standard.compute_exceedance(centre - radius) -
                                standard.compute_exceedance(centre + radius)};
    return make_nested_expectation(outer, inner, "y", add_rare_term(rng, common, rare));
  }
  if (event == "claim") {
    const double frequency = rng.draw_log_uniform(3e-4, 0.03);
    const double cap = rng.draw_uniform(0.5, 1.5);
    return make_nested_expectation(
        "'x ~ uniform(0, 2)'", std::format("'y ~ bernoulli({}*x)', 'w ~ normal(0, 1)'", frequency),
        std::format("y/{} + w", frequency),
        {std::format("min(z1, {})", cap), cap - cap * cap / 4, 2});
  }
  const double deviation = rng.draw_uniform(1, 6);
  return make_nested_expectation(
      std::format("'x ~ lognormal({}, {})'", -deviation * deviation / 2, deviation), inner, "y",
      {"z1", 1});
}

}  // namespace levelscope
