#include <numbers>

#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/studies/calibration/scalar_case.hpp"

// Scalar equations that a coarse grid does not resolve.

namespace levelscope {
namespace {

ScalarCase draw_small_noise_equation(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.5, 3);
  const double sign = rng.draw_bernoulli(0.5) ? 1 : -1;
  const double growth = sign * rng.draw_log_uniform(0.3, 3);
  const double noise = rng.draw_log_uniform(1e-4, 0.03);
  const std::string drift = std::format("{}*@", growth);
  if (rng.draw_bernoulli(0.3)) {
    const BlackScholes model{{.spot = std::exp(growth * maturity), .rate = 0}, noise, maturity};
    const double deviation = noise * std::sqrt(maturity);
    const double strike = std::exp(growth * maturity + deviation * rng.draw_uniform(-1, 1));
    return {drift,
            std::format("{}*@", noise),
            1,
            maturity,
            {std::format("max(@ - {}, 0)", strike), model.price_european(1, strike),
             strike * deviation / 4}};
  }
  const NormalVariable final_state = solve_linear_sde(1, growth, noise, maturity);
  SolvedPayoff payoff = draw_normal_payoff(rng, "@", final_state);
  if (rng.draw_bernoulli(0.3)) {
    // A smooth term gives the levels a variance and a decay that hide the second term.
    const double weight = round_parameter(payoff.value / final_state.mean);
    payoff.expression = std::format("{}*@ + ({})", weight, payoff.expression);
    payoff.value += weight * final_state.mean;
  }
  return {drift, format_exact(noise), 1, maturity, payoff};
}

/// dx = (f(t) − κx) dt + σ dW, where f is a pulse or a cosine; or the same with a periodic σ.
ScalarCase draw_forced_equation(ParameterGenerator& rng) {
  const double maturity = rng.draw_bernoulli(0.5) ? 1 : rng.draw_log_uniform(0.5, 3);
  const double kappa = rng.draw_log_uniform(0.3, 2);
  const double noise = rng.draw_log_uniform(0.2, 1);
  const double from = round_parameter(maturity * rng.draw_uniform(0.1, 0.85));
  const double width = round_parameter(maturity * rng.draw_log_uniform(5e-4, 0.02));
  // A whole number of periods on each step of a dyadic grid makes the cosine look constant.
  const double periods =
      std::exp2(std::round(rng.draw_uniform(2.5, 10.4))) * (rng.draw_bernoulli(0.7) ? 1 : 3);
  const double omega = 2 * std::numbers::pi * periods / maturity;
  const std::string cosine = std::format("cos(2*pi*{}*#/{})", periods, maturity);
  const auto integrate_cosine = [&](double decay) {
    return -decay * std::expm1(-decay * maturity) / (decay * decay + omega * omega);
  };

  ScalarCase equation{std::format("-{}*@", kappa), format_exact(noise), 0.5, maturity, {}};
  NormalVariable final_state = solve_linear_sde(0.5, -kappa, noise, maturity);
  const double attenuation = std::exp(-kappa * (maturity - from));
  const std::string_view shape = rng.draw_choice({"box", "bell", "cosine", "noise"});
  if (shape == "box") {
    equation.drift += std::format(" + (# > {0})*(# < {0} + {1})/{1}", from, width);
    final_state.mean += attenuation * std::expm1(kappa * width) / (kappa * width);
  } else if (shape == "bell") {
    equation.drift += std::format(" + exp(-((# - {0})/{1})^2/2)/({1}*sqrt(2*pi))", from, width);
    final_state.mean += attenuation * std::exp(std::pow(kappa * width, 2) / 2);
  } else if (shape == "cosine") {
    equation.drift += " + " + cosine;
    final_state.mean += integrate_cosine(kappa);
  } else {
    equation.diffusion += std::format("*sqrt(1 + 0.9*{})", cosine);
    final_state.deviation = std::sqrt(std::pow(final_state.deviation, 2) +
                                      0.9 * noise * noise * integrate_cosine(2 * kappa));
  }
  equation.payoff = draw_normal_payoff(rng, "@", final_state);
  return equation;
}

/// `source` in y = exp(x), sinh(x) or the logistic function of x.
ScalarCase draw_change_of_variable(ParameterGenerator& rng, const ScalarCase& source) {
  const std::string_view name = rng.draw_choice({"exp", "sinh", "logistic"});
  if (name == "exp") {
    return source.change_variable([](double x) { return std::exp(x); }, "log(@)", "@", "@");
  }
  if (name == "sinh") {
    return source.change_variable([](double x) { return std::sinh(x); }, "asinh(@)",
                                  "sqrt(1 + @^2)", "@");
  }
  return source.change_variable([](double x) { return 1 / (1 + std::exp(-x)); }, "log(@/(1 - @))",
                                "@*(1 - @)", "@*(1 - @)*(1 - 2*@)");
}

}  // namespace

RandomCase draw_boundary(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.3, 3);
  const double kappa = rng.draw_log_uniform(0.3, 3);
  const double theta = rng.draw_log_uniform(0.01, 10);
  const double start = round_parameter(theta * rng.draw_log_uniform(0.3, 2));
  const double feller_ratio = rng.draw_uniform(0.1, 0.9);
  const double sigma = round_parameter(std::sqrt(2 * kappa * theta / feller_ratio));
  const std::string scheme = draw_scheme(rng, {"euler", "milstein"});
  const std::string_view question = rng.draw_choice({"hit", "hit", "threshold", "fixation"});
  if (question == "hit") {
    const bool survives = rng.draw_bernoulli(0.5);
    const double hit = compute_cir_hitting_probability(start, kappa, theta, sigma, maturity);
    return {std::format("kind='system', equations=['dX = {}*({} - X) dt + {}*sqrt(X) dW'], "
                        "initial=[{}], absorbed=['X']",
                        kappa, theta, sigma, start),
            std::format("kind='expression', expression='X {} 0', maturity={}",
                        survives ? ">" : "<=", maturity),
            scheme, survives ? 1 - hit : hit, 0.7};
  }
  if (question == "threshold") {
    const double probability = rng.draw_log_uniform(0.003, 0.2);
    const double threshold =
        compute_cir_quantile(start, kappa, theta, sigma, maturity, probability);
    return ScalarCase{std::format("{}*({} - @)", kappa, theta),
                      std::format("{}*sqrt(@)", sigma),
                      start,
                      maturity,
                      {std::format("@ < {}", threshold), probability, 4 * probability}}
        .make_sde(scheme);
  }
  // The heterozygosity of a neutral Wright–Fisher diffusion decays exponentially.
  const double frequency = rng.draw_uniform(0.05, 0.95);
  const double noise = rng.draw_log_uniform(0.4, 1.2);
  return ScalarCase{
      "0",
      std::format("{}*sqrt(@*(1 - @))", noise),
      frequency,
      maturity,
      {"@*(1 - @)", frequency * (1 - frequency) * std::exp(-noise * noise * maturity), 0.05}}
      .make_sde(scheme);
}

RandomCase draw_small_noise(ParameterGenerator& rng) {
  const ScalarCase equation = draw_small_noise_equation(rng);
  return equation.make_sde(draw_scheme(rng, {"euler", "milstein"}));
}

RandomCase draw_pulse(ParameterGenerator& rng) {
  const ScalarCase equation = draw_forced_equation(rng);
  return rng.draw_bernoulli(0.4) ? equation.make_autonomous_system()
                                 : equation.make_sde(draw_scheme(rng, {"euler"}));
}

RandomCase draw_narrow_greek(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.3, 2);
  const double set_point = rng.draw_log_uniform(10, 1e4);
  const double noise = rng.draw_log_uniform(0.01, 1);
  const double deviation = solve_linear_sde(0, -1, noise, maturity).deviation;
  const double radius = round_parameter(deviation * rng.draw_log_uniform(0.5, 2));
  const double offset = round_parameter(deviation * rng.draw_uniform(0.5, 1.5));
  const bool is_delta = rng.draw_bernoulli(0.3);
  const double mean_slope = is_delta ? std::exp(-maturity) : -std::expm1(-maturity);
  RandomCase spec = ScalarCase{
      "theta - @",
      format_exact(noise),
      set_point,
      maturity,
      {std::format("abs(@ - {}) < {}", set_point + offset, radius),
       mean_slope / deviation *
           (compute_normal_pdf((offset - radius) / deviation) -
            compute_normal_pdf((offset + radius) / deviation)),
       mean_slope /
           deviation}}.make_sde();
  spec.parameters = std::format("theta={}", set_point);
  spec.payoff += is_delta ? ", greek='delta', greek_method='finite-difference'"
                          : ", greek='parameter', parameter='theta'";
  return spec;
}

RandomCase draw_schedule(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.5, 3);
  const double noise = rng.draw_log_uniform(0.003, 1);
  const double rate = round_parameter(rng.draw_uniform(3, 10) / maturity);
  const double power = rng.draw_uniform(0.05, 0.4);
  const bool grows = rng.draw_bernoulli(0.5);
  const double variance = grows ? std::expm1(2 * rate * maturity) / (2 * rate)
                                : std::pow(maturity, 1 - 2 * power) / (1 - 2 * power);
  return ScalarCase{
      "0",
      grows ? std::format("{}*exp({}*#)", noise, rate) : std::format("{}*#^(-{})", noise, power), 0,
      maturity, draw_normal_payoff(rng, "@", {0, noise * std::sqrt(variance)})}
      .make_sde();
}

RandomCase draw_positive(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.5, 5);
  const std::string_view kind = rng.draw_choice({"martingale", "logistic", "sabr"});
  if (kind == "martingale") {
    const double start = rng.draw_uniform(0.05, 0.95);
    return ScalarCase{"0",
                      std::format("{}*@*(1 - @)", rng.draw_log_uniform(0.5, 4)),
                      start,
                      maturity,
                      {"@", start, 0.3}}
        .make_sde();
  }
  if (kind == "logistic") {
    // y = 1/x solves the linear equation dy = (r + (σ² − r)y) dt − σy dW.
    const double start = rng.draw_log_uniform(1e-6, 0.5);
    const double noise = rng.draw_log_uniform(0.05, 0.3);
    const double rate = round_parameter(rng.draw_uniform(0.7, 1.3) * -std::log(start) / maturity +
                                        2 * noise * noise);
    const double decay = rate - noise * noise;
    const double limit = rate / decay;
    return ScalarCase{std::format("{}*@*(1 - @)", rate),
                      std::format("{}*@", noise),
                      start,
                      maturity,
                      {"1/@", limit + (1 / start - limit) * std::exp(-decay * maturity)}}
        .make_sde();
  }
  // Lognormal SABR: E log(F_T/F_0) is minus half of the expected integrated variance.
  const double volatility = rng.draw_log_uniform(0.1, 0.4);
  const double noise = rng.draw_uniform(0.1, 0.9 / std::sqrt(maturity));
  const double variance = std::pow(volatility / noise, 2) * std::expm1(noise * noise * maturity);
  return {std::format("kind='system', equations=['dF = a*F dW1', 'da = {}*a dW2'], "
                      "initial=[100, {}], correlation={}",
                      noise, volatility, rng.draw_uniform(-0.8, 0)),
          std::format("kind='expression', expression='log(F/100)', maturity={}", maturity), "",
          -variance / 2, std::sqrt(variance) / 2};
}

RandomCase draw_transformed(ParameterGenerator& rng) {
  const std::string_view source = rng.draw_choice({"plain", "plain", "forced", "small-noise"});
  ScalarCase equation = source == "plain"    ? draw_mean_reversion(rng)
                        : source == "forced" ? draw_forced_equation(rng)
                                             : draw_small_noise_equation(rng);
  if (source != "small-noise" && rng.draw_bernoulli(0.6)) {
    equation = draw_change_of_variable(rng, equation);
  }
  if (rng.draw_bernoulli(0.25)) {
    equation = equation.square_time();
  }
  if (rng.draw_bernoulli(0.5)) {
    equation = equation.rescale_time(rng.draw_log_uniform(1e-5, 1e5));
  }
  if (rng.draw_bernoulli(0.5)) {
    const double scale = rng.draw_log_uniform(1e-6, 1e6);
    const double offset = rng.draw_bernoulli(0.5) ? 0 : round_parameter(300 * scale);
    equation = equation.rescale_state(rng.draw_bernoulli(0.75) ? scale : -scale, offset);
  }
  return rng.draw_bernoulli(0.2) ? equation.make_autonomous_system() : equation.make_sde();
}

}  // namespace levelscope
