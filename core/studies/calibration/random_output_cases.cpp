#include <algorithm>
#include <cmath>
#include <format>

#include "core/numerics/stats/normal.hpp"
#include "core/studies/calibration/random_cases.hpp"

namespace levelscope {
namespace {

/// An Ornstein–Uhlenbeck process, and functions of it, against time.
RandomCase draw_time_series(ParameterGenerator& rng, bool is_spread) {
  const double reversion = rng.draw_log_uniform(0.2, 4);
  const double noise = rng.draw_log_uniform(0.2, 2);
  const double start = rng.draw_uniform(-2, 2);
  const double maturity = rng.draw_log_uniform(0.3, 4);
  const int time_count = static_cast<int>(rng.draw_uniform(2, 9));
  const bool is_deviation = is_spread && rng.draw_bernoulli(0.5);
  const double offset = is_spread && rng.draw_bernoulli(0.5) ? 1e9 : 0;
  RandomCase drawn{
      .model = std::format("kind='sde', initial={}, drift='-{}*x', diffusion='{}'", start,
                           reversion, noise),
      .payoff = std::format("kind='expression', maturity={}, output_times={}, outputs=[{}]",
                            maturity, time_count,
                            is_spread ? std::format("'a = {} + x', 'b = integral(x)/T'", offset)
                                      : "'a = x > 0', 'b = average(x)', 'c = x', 'd = cos(x)'"),
      .scheme = draw_scheme(rng, {"euler", "milstein"})};
  DoubleMatrix values(is_spread ? 2 : 4);
  for (int i = 1; i <= time_count; ++i) {
    const double time = maturity * i / time_count;
    const double decay = reversion * time;
    const double mean = start * std::exp(-decay);
    const double variance = -noise * noise * std::expm1(-2 * decay) / (2 * reversion);
    const double average_variance = noise * noise * time / std::pow(decay, 3) *
                                    (decay + 2 * std::expm1(-decay) - std::expm1(-2 * decay) / 2);
    const DoubleVector row = is_spread
                                 ? DoubleVector{variance, average_variance}
                                 : DoubleVector{compute_normal_cdf(mean / std::sqrt(variance)),
                                                -start * std::expm1(-decay) / decay, mean,
                                                std::cos(mean) * std::exp(-variance / 2)};
    for (std::size_t name = 0; name < row.size(); ++name) {
      values[name].push_back(is_deviation ? std::sqrt(row[name]) : row[name]);
    }
  }
  for (const DoubleVector& series : values) {
    drawn.output_values.append_range(series);
  }
  drawn.value = values.front().back();  // The tolerance is chosen for this output, the hardest.
  drawn.unit = is_spread ? drawn.value : std::max(noise / std::sqrt(reversion), 0.5);
  if (is_spread) {
    drawn.estimator = is_deviation ? "statistic='standard-deviation'" : "statistic='variance'";
  }
  return drawn;
}

/// A strip of strikes, which may have several maturities or be a Greek.
RandomCase draw_strike_strip(ParameterGenerator& rng) {
  const RandomOption option(rng, 3);
  const char* kind = rng.draw_choice({"european", "european", "digital"});
  const std::string_view model =
      rng.draw_choice({"black-scholes", "black-scholes", "heston", "merton"});
  const int strike_count = static_cast<int>(rng.draw_uniform(3, 12));
  // The first strike is at the money, since the tolerance is chosen for it.
  DoubleVector strikes{kSpot};
  for (int i = 0; i < strike_count; ++i) {
    const double deviations = 4.2 * (i + 0.3) / strike_count - 2.1;
    strikes.push_back(round_parameter(kSpot * std::exp(deviations * option.get_log_deviation())));
  }
  std::ranges::sort(strikes.begin() + 1, strikes.end());
  strikes.erase(std::ranges::unique(strikes).begin(), strikes.end());
  strikes.erase(std::remove(strikes.begin() + 1, strikes.end(), kSpot), strikes.end());
  RandomCase drawn{.model = option.format_black_scholes(),
                   .payoff = std::format("kind='{}', type='{}', maturity={}, strike={}", kind,
                                         option.type, option.maturity, format_value(strikes)),
                   .unit = 200 * option.get_min_price(kind)};
  if (rng.draw_bernoulli(0.3)) {
    drawn.payoff += ", output_times=3";
  }
  if (model == "heston") {
    const double variance = round_parameter(std::min(option.volatility * option.volatility, 0.3));
    drawn.model = std::format(
        "{}, variance={}, long_variance={}, reversion=2, vol_of_variance=0.4, correlation=-0.6",
        option.format_asset("heston"), variance, variance);
  } else if (model == "merton") {
    drawn.model = std::format("{}, volatility={}, jump_rate=0.7, jump_mean=-0.1, jump_std=0.15",
                              option.format_asset("merton"), option.volatility);
  } else if (std::string_view(kind) == "european" && rng.draw_bernoulli(0.3)) {
    drawn.payoff += ", greek='delta'";
    drawn.unit = 1;
  } else if (std::string_view(kind) == "digital") {
    drawn.scheme = std::format("kind='{}'", rng.draw_choice({"exact", "crr"}));
  } else {
    drawn.scheme = std::format("kind='{}'", rng.draw_choice({"euler", "milstein", "exact", "crr"}));
  }
  return drawn;
}

/// Several outer functions of one conditional mean, which is normal.
RandomCase draw_outer_functions(ParameterGenerator& rng) {
  const double deviation = rng.draw_log_uniform(0.3, 2);
  const double inner = rng.draw_log_uniform(0.3, 3);
  const double threshold = round_parameter(deviation * rng.draw_uniform(-1, 1.5));
  const double z = threshold / deviation;
  RandomCase drawn{
      .model =
          std::format("kind='nested', outer=['x ~ normal(0, {})'], inner=['y ~ normal(x, {})'], "
                      "phi=['y'], outputs=['a = max(z1 - {}, 0)', 'b = z1', 'c = cos(z1)']",
                      deviation, inner, std::format("({})", threshold)),
      .unit = std::max(deviation, 0.7),
      .output_values = {deviation * compute_normal_pdf(z) - threshold * compute_normal_cdf(-z), 0,
                        std::exp(-deviation * deviation / 2)}};
  drawn.value = drawn.output_values.front();
  return drawn;
}

}  // namespace

RandomCase draw_outputs(ParameterGenerator& rng) {
  const double choice = rng.draw_uniform(0, 1);
  if (choice < 0.5) {
    return draw_time_series(rng, choice < 0.22);
  }
  return choice < 0.88 ? draw_strike_strip(rng) : draw_outer_functions(rng);
}

}  // namespace levelscope
