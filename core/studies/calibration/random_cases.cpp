#include "core/studies/calibration/random_cases.hpp"

#include <array>

#include "core/catalogue/experiment_text.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/problems/common/closed_forms.hpp"
#include "core/studies/calibration/reference_values.hpp"
#include "core/studies/timed_run.hpp"

namespace levelscope {
namespace {

RandomCase draw_vanilla(ParameterGenerator& rng) {
  const RandomOption option(rng);
  const char* kind = rng.draw_choice({"european", "european", "digital"});
  const char* scheme =
      rng.draw_choice({"exact", "euler", "milstein", "milstein", "taylor-1.5", "crr"});
  return {option.format_black_scholes(), option.format_payoff(kind),
          std::format("kind='{}'", scheme), kUnknown, option.get_min_price(kind)};
}

/// The barrier is from 0.001 to 2 standard deviations from the spot.
std::string draw_barrier(ParameterGenerator& rng, const RandomOption& option) {
  const std::string knock = rng.draw_choice({"down-out", "down-in", "up-out", "up-in"});
  const double distance = rng.draw_log_uniform(0.001, 2) * option.get_log_deviation();
  return std::format("{}, knock='{}', barrier={:.8g}", option.format_payoff("barrier"), knock,
                     kSpot * std::exp(knock.starts_with("up") ? distance : -distance));
}

RandomCase draw_extremes(ParameterGenerator& rng) {
  const RandomOption option(rng);
  const std::string payoff =
      rng.draw_bernoulli(0.75)
          ? draw_barrier(rng, option)
          : std::format("kind='lookback', type='{}', maturity={}", option.type, option.maturity);
  return {option.format_black_scholes(), payoff, draw_scheme(rng, {"milstein"}), kUnknown,
          option.get_min_price()};
}

/// About two draws in three violate the Feller condition.
std::string draw_heston_model(ParameterGenerator& rng, const RandomOption& option) {
  const double variance = std::pow(std::clamp(option.volatility, 0.1, 0.8), 2);
  const double long_variance = variance * rng.draw_log_uniform(0.5, 2);
  const double reversion = rng.draw_log_uniform(0.3, 6);
  const double noise = rng.draw_log_uniform(0.15, 1.5);
  return std::format(
      "{}, variance={:.4g}, long_variance={:.4g}, reversion={}, vol_of_variance={}, correlation={}",
      option.format_asset("heston"), variance, long_variance, reversion, noise,
      rng.draw_uniform(-0.95, 0.2));
}

RandomCase draw_heston(ParameterGenerator& rng) {
  const RandomOption option(rng, 15);
  const char* kind = rng.draw_choice({"european", "european", "european", "digital"});
  const std::string model = draw_heston_model(rng, option);
  return {model, option.format_payoff(kind), draw_scheme(rng, {"euler", "quadratic-exponential"}),
          kUnknown, option.get_min_price(kind)};
}

/// A central difference of the reference price, with a bump too small to cross any drawn barrier.
double compute_formula_delta(const RandomCase& priced, double deviation) {
  const double bump = 5e-4 * deviation * kSpot;
  const auto compute_price = [&](double spot) {
    Experiment experiment = parse_experiment(priced.format_toml());
    experiment.is_derived = true;
    experiment.edit_table("model").set_value("spot", spot);
    return find_reference_value(make_problem(experiment));
  };
  return (compute_price(kSpot + bump) - compute_price(kSpot - bump)) / (2 * bump);
}

RandomCase draw_greek(ParameterGenerator& rng) {
  const RandomOption option(rng, 10);
  if (rng.draw_bernoulli(0.5)) {
    const char* kind = rng.draw_choice({"european", "digital"});
    const char* greek = rng.draw_choice({"delta", "gamma", "vega", "theta", "rho"});
    return {option.format_black_scholes(),
            std::format("{}, greek='{}'", option.format_payoff(kind), greek),
            draw_scheme(rng, {"milstein", "euler"})};
  }
  RandomCase spec =
      rng.draw_bernoulli(0.5)
          ? RandomCase{option.format_black_scholes(), draw_barrier(rng, option)}
          : RandomCase{draw_heston_model(rng, option), option.format_payoff("european")};
  spec.value = compute_formula_delta(spec, option.get_log_deviation());
  spec.payoff += ", greek='delta'";
  spec.min_scale = 0.1;
  return spec;
}

/// Constant elasticity of variance, with β from −3 to −0.2, the range seen in equity markets.
RandomCase draw_skew(ParameterGenerator& rng) {
  RandomOption option(rng, 10);
  option.rate = 0;
  const double beta = -rng.draw_log_uniform(0.2, 3);
  const double call =
      price_cev_call(kSpot, option.strike, option.volatility, beta, option.maturity);
  return {std::format("{}, volatility='{}*(s/100)^({})'", option.format_asset("local-volatility"),
                      option.volatility, beta),
          option.format_payoff("european"), draw_scheme(rng, {"euler", "milstein", "tamed-euler"}),
          option.get_sign() > 0 ? call : call - kSpot + option.strike, option.get_min_price()};
}

/// A volatility increase, or an average, that applies only in a time window.
RandomCase draw_window(ParameterGenerator& rng) {
  const RandomOption option(rng, 10);
  const double length = option.maturity * rng.draw_log_uniform(0.01, 0.5);
  const double from = round_parameter((option.maturity - length) * rng.draw_uniform(0.01, 0.99));
  const double to = round_parameter(from + length);
  const std::string window = std::format("(t>{})*(t<{})", from, to);
  const double r = option.rate;
  if (rng.draw_bernoulli(0.5)) {
    return {option.format_black_scholes(),
            std::format("kind='integral', expression='y', dt_integrand='x*{}/{:.10g}', maturity={}",
                        window, to - from, option.maturity),
            "",
            kSpot * std::exp(r * (from - option.maturity)) * std::expm1(r * (to - from)) /
                (r * (to - from))};
  }
  const double base = std::min(option.volatility, 0.5);
  const double extra = rng.draw_log_uniform(0.1, 1);
  const double variance = base * base + (2 * base + extra) * extra * (to - from) / option.maturity;
  const BlackScholes flat{{.spot = kSpot, .rate = r}, std::sqrt(variance), option.maturity};
  return {std::format("{}, volatility='{} + {}*{}'", option.format_asset("local-volatility"), base,
                      extra, window),
          option.format_payoff("european"), draw_scheme(rng, {"euler"}),
          flat.price_european(option.get_sign(), option.strike), option.get_min_price()};
}

/// Bonds under the Vasicek model, which can be stiff, and the Cox–Ingersoll–Ross model.
RandomCase draw_short_rate(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.25, 30);
  const double start = rng.draw_uniform(0.005, 0.1);
  const double kappa = rng.draw_log_uniform(0.1, 5);
  const double theta = rng.draw_uniform(0.01, 0.1);
  const bool root = rng.draw_bernoulli(0.5);
  const double sigma = root ? rng.draw_log_uniform(0.03, 0.5) : rng.draw_log_uniform(0.003, 0.04);
  return {std::format("kind='sde', initial={}, drift='{}*({} - x)', diffusion='{}{}'", start, kappa,
                      theta, sigma, root ? "*sqrt(max(x, 0))" : ""),
          std::format("kind='integral', expression='1 - exp(-y)', dt_integrand='x', maturity={}",
                      maturity),
          draw_scheme(rng, {"euler", "milstein"}),
          1 - (root ? price_cir_bond : price_vasicek_bond)(start, kappa, theta, sigma, maturity),
          0.001};
}

/// A double well, whose superlinear drift makes Euler diverge, or bounded periodic coefficients.
RandomCase draw_equation(ParameterGenerator& rng) {
  const double maturity = rng.draw_log_uniform(0.2, 5);
  const double start = rng.draw_uniform(-1.5, 1.5);
  const double a = rng.draw_log_uniform(0.3, 3);
  const double noise = rng.draw_log_uniform(0.4, 1.5);
  const bool well = rng.draw_bernoulli(0.5);
  const auto compute_drift = [&](double x) { return well ? a * x - x * x * x : a * std::sin(x); };
  const auto compute_diffusion = [&](double x) {
    return well ? noise : noise * (1 + std::cos(x) / 2);
  };
  return {std::format("kind='sde', initial={}, drift='{}*{}', diffusion='{}{}'", start, a,
                      well ? "x - x^3" : "sin(x)", noise, well ? "" : "*(1 + cos(x)/2)"),
          std::format("kind='expression', expression='x^2', maturity={}", maturity),
          draw_scheme(rng, {"euler", "tamed-euler"}),
          solve_backward_equation(
              compute_drift, compute_diffusion, [](double x) { return x * x; }, start,
              well ? 5.5 : 5 + 6 * noise * std::sqrt(maturity), maturity)};
}

RandomCase draw_jumps(ParameterGenerator& rng) {
  const RandomOption option(rng, 10);
  const char* kind = rng.draw_choice({"european", "european", "digital"});
  const double sigma = std::min(option.volatility, 0.6);
  const double jump_rate = rng.draw_log_uniform(0.05, 10);
  const double size = rng.draw_log_uniform(0.03, 0.3);
  const double skew = rng.draw_uniform(-1, 0.3);
  const std::array models{
      std::format("{}, volatility={}, jump_rate={}, jump_mean={:.4g}, jump_std={}",
                  option.format_asset("merton"), sigma, jump_rate, skew * size, size),
      std::format("{}, volatility={}, jump_rate={}, up_probability=0.3, up_rate={:.4g}, "
                  "down_rate={:.4g}",
                  option.format_asset("kou"), sigma, jump_rate, 2 / size, 1 / size),
      std::format("{}, sigma={}, nu={}, theta={:.4g}", option.format_asset("variance-gamma"), sigma,
                  size, 0.3 * skew),
      std::format("{}, alpha={:.4g}, beta={:.4g}, delta={:.4g}", option.format_asset("nig"),
                  2 / size, skew / size, 2 * sigma * sigma / size),
      std::format("{}, volatility={:.4g}", option.format_asset("square-root"), 10 * sigma)};
  const auto index = static_cast<std::size_t>(rng.draw_uniform(0, models.size() - 0.01));
  return {models.at(index), option.format_payoff(kind), "", kUnknown, option.get_min_price(kind)};
}

/// An Asian option on two dates or, with strike 0, on up to 100,000.
RandomCase draw_asian(ParameterGenerator& rng) {
  RandomOption option(rng, 10);
  const double r = option.rate;
  const double maturity = option.maturity;
  if (rng.draw_bernoulli(0.5)) {
    const double dates = std::round(rng.draw_log_uniform(3, 1e5));
    option.type = "call";
    option.strike = 0;
    return {option.format_black_scholes(),
            std::format("{}, dates={}", option.format_payoff("asian"), format_exact(dates)),
            draw_scheme(rng, {"euler", "milstein"}),
            kSpot * std::expm1(-r * maturity) / (dates * std::expm1(-r * maturity / dates))};
  }
  const double deviation = option.volatility * std::sqrt(maturity / 2);
  const double value = integrate_normal([&](double z) {
    const double half = kSpot / 2 * std::exp(r * maturity / 2 + deviation * (z - deviation / 2));
    const BlackScholes rest{{.spot = half, .rate = r}, option.volatility, maturity / 2};
    return std::exp(-r * maturity / 2) *
           rest.price_european(option.get_sign(), option.strike - half);
  });
  return {option.format_black_scholes(), option.format_payoff("asian") + ", dates=2",
          draw_scheme(rng, {"euler", "milstein"}), value, option.get_min_price()};
}

RandomCase draw_vix(ParameterGenerator& rng) {
  const double level = rng.draw_log_uniform(0.1, 0.6);
  const double kappa = rng.draw_log_uniform(0.3, 10);
  const double omega = rng.draw_log_uniform(0.3, 4);
  const double maturity = rng.draw_log_uniform(kWeek, 2);
  const double strike = level * rng.draw_log_uniform(0.7, 1.6);
  return {std::format("kind='bergomi', forward_variance={:.4g}, kappa={}, omega={}", level * level,
                      kappa, omega),
          std::format("kind='vix', type='{}', strike={:.4g}, maturity={}, window=0.0833",
                      rng.draw_choice({"call", "put"}), strike, maturity),
          "", kUnknown, level / 1000};
}

RandomCase draw_nested(ParameterGenerator& rng) {
  if (rng.draw_bernoulli(0.5)) {
    const RandomOption option(rng, 5);
    const double strike = kSpot * option.get_log_deviation() * rng.draw_log_uniform(0.05, 0.8);
    const double expiry = option.maturity * rng.draw_uniform(0.1, 0.9);
    return {option.format_black_scholes(),
            std::format("kind='compound', type='{}', strike={:.4g}, maturity={:.4g}, "
                        "inner_type='{}', inner_strike={}, inner_maturity={}",
                        rng.draw_choice({"call", "put"}), strike, expiry, option.type,
                        option.strike, option.maturity),
            "", kUnknown, option.get_min_price()};
  }
  const double advantage = rng.draw_uniform(-2, 2);
  return {std::format("kind='evppi', advantage={}, learnable_std=1, residual_std={}", advantage,
                      rng.draw_log_uniform(0.2, 10)),
          "", "", kUnknown, 0.01};
}

/// Vasicek's large portfolio: the probability that the loss exceeds a threshold, or the mean
/// excess.
RandomCase draw_defaults(ParameterGenerator& rng) {
  const double probability = rng.draw_log_uniform(3e-4, 0.1);
  const double loading = rng.draw_uniform(0.25, 0.7);
  const double threshold = round_parameter(probability * rng.draw_log_uniform(0.5, 3));
  const double residual = round_parameter(std::sqrt(1 - loading * loading));
  const double barrier = round_parameter(compute_normal_quantile(probability));
  const bool jumps = rng.draw_bernoulli(0.5);
  const double value =
      jumps
          ? compute_normal_cdf((barrier - residual * compute_normal_quantile(threshold)) / loading)
          : integrate_normal([&](double x) {
              return std::max(compute_normal_cdf((barrier - loading * x) / residual) - threshold,
                              0.0);
            });
  return {std::format("kind='nested', outer=['x ~ normal(0, 1)'], inner=['e ~ normal(0, 1)'], "
                      "phi=['{}*x + {}*e < {}'], g='{}'",
                      loading, residual, barrier,
                      jumps ? std::format("z1 > {}", threshold)
                            : std::format("max(z1 - {}, 0)", threshold)),
          "", "", value, jumps ? 0.5 : probability};
}

/// A `system` model: Margrabe's exchange of two correlated assets, or a geometric mean.
RandomCase draw_system(ParameterGenerator& rng) {
  const RandomOption option(rng, 10);
  const double r = option.rate;
  const double maturity = option.maturity;
  const double sigma = std::min(option.volatility, 0.6);
  const std::string first = std::format("'dS = {}*S*dt + {}*S*dW1'", r, sigma);
  if (rng.draw_bernoulli(0.3)) {
    const double spot = kSpot * std::exp(-(r + sigma * sigma / 6) * maturity / 2);
    const BlackScholes mean{{.spot = spot, .rate = r}, sigma / std::sqrt(3), maturity};
    return {std::format("kind='system', equations=[{}], initial=[100], rate={}", first, r),
            std::format("kind='expression', expression='max({}*(exp(average(log(S))) - 100), 0)', "
                        "maturity={}",
                        option.get_sign(), maturity),
            "", mean.price_european(option.get_sign(), kSpot), option.get_min_price()};
  }
  const double other = rng.draw_log_uniform(0.05, 0.6);
  const double correlation = rng.draw_uniform(-0.9, 0.9);
  const double spread = std::sqrt(sigma * sigma + other * other - 2 * correlation * sigma * other);
  const double start = round_parameter(option.strike * std::exp(-r * maturity));
  const BlackScholes ratio{{.spot = kSpot, .rate = 0}, spread, maturity};
  return {std::format("kind='system', equations=[{}, 'dY = {}*Y*dt + {}*Y*dW2'], "
                      "initial=[100, {}], correlation={}, rate={}",
                      first, r, other, start, correlation, r),
          std::format("kind='expression', expression='max(S - Y, 0)', maturity={}", maturity),
          draw_scheme(rng, {"euler"}), ratio.price_european(1, start), option.get_min_price()};
}

constexpr auto kFamilies = std::to_array<RandomFamily>({
    {"vanilla", draw_vanilla},
    {"barrier", draw_extremes},
    {"greek", draw_greek},
    {"heston", draw_heston},
    {"skew", draw_skew},
    {"window", draw_window},
    {"short-rate", draw_short_rate},
    {"equation", draw_equation},
    {"jumps", draw_jumps},
    {"asian", draw_asian},
    {"vix", draw_vix},
    {"nested", draw_nested},
    {"defaults", draw_defaults},
    {"system", draw_system},
    {"tail", draw_tail},
    {"boundary", draw_boundary},
    {"small-noise", draw_small_noise},
    {"rare-term", draw_rare_term},
    {"narrow-greek", draw_narrow_greek},
    {"pulse", draw_pulse},
    {"heavy-tail", draw_heavy_tail},
    {"oscillator", draw_oscillator},
    {"nested-rare", draw_nested_rare},
    {"program", draw_program},
    {"transformed", draw_transformed},
    {"stiff", draw_stiff},
    {"positive", draw_positive},
    {"schedule", draw_schedule},
    {"rare-event", draw_rare_event},
    {"outputs", draw_outputs},
});

}  // namespace

std::string draw_scheme(ParameterGenerator& rng, std::initializer_list<const char*> kinds) {
  const char* kind = rng.draw_choice(kinds);
  return rng.draw_bernoulli(1.0 / 3) ? std::format("kind='{}'", kind) : "";
}

std::string RandomCase::format_toml() const {
  return (parameters.empty() ? "" : std::format("parameters = {{{}}}\n", parameters)) +
         std::format("model = {{{}}}\npayoff = {{{}}}\nscheme = {{{}}}\nestimator = {{{}}}\n",
                     model, payoff, scheme, estimator);
}

std::span<const RandomFamily> get_random_families() { return kFamilies; }

}  // namespace levelscope
