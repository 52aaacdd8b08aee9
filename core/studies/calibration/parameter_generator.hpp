#pragma once

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "levelscope/random_stream.hpp"

namespace levelscope {

inline constexpr double kSpot = 100;
inline constexpr double kWeek = 1.0 / 52;

/// Rounds to four significant digits, so that an experiment file is short.
inline double round_parameter(double value) { return *parse_number(std::format("{:.4g}", value)); }

/// Draws rounded parameters. Make each draw a separate statement, because argument evaluation order
/// is unspecified.
class ParameterGenerator {
 public:
  explicit ParameterGenerator(const StreamAddress& address) : random_(address) {}

  double draw_uniform(double low, double high) {
    return round_parameter(low + (high - low) * random_.draw_uniform());
  }
  double draw_log_uniform(double low, double high) {
    return round_parameter(low * std::pow(high / low, random_.draw_uniform()));
  }
  bool draw_bernoulli(double probability) { return random_.draw_uniform() < probability; }
  const char* draw_choice(std::initializer_list<const char*> choices) {
    const double position = random_.draw_uniform() * static_cast<double>(choices.size());
    return choices.begin()[static_cast<std::size_t>(position)];
  }

 private:
  RandomStream random_;
};

/// An option with a maturity from a week to `max_maturity` years, and a volatility up to 150%.
struct RandomOption {
  explicit RandomOption(ParameterGenerator& rng, double max_maturity = 30)
      : maturity(rng.draw_log_uniform(kWeek, max_maturity)),
        volatility(rng.draw_log_uniform(0.05, 1.5)),
        rate(rng.draw_uniform(-0.01, 0.08)),
        type(rng.draw_choice({"call", "put"})),
        strike(round_parameter(
            kSpot * std::exp(rate * maturity + rng.draw_uniform(-2, 2) * get_log_deviation()))) {}

  double get_log_deviation() const { return std::min(volatility * std::sqrt(maturity), 0.7); }
  double get_sign() const { return type == "call" ? 1 : -1; }
  std::string format_asset(const char* kind) const {
    return std::format("kind='{}', spot={}, rate={}", kind, kSpot, rate);
  }
  std::string format_black_scholes() const {
    return std::format("{}, volatility={}", format_asset("black-scholes"), volatility);
  }
  std::string format_payoff(std::string_view kind) const {
    return std::format("kind='{}', type='{}', strike={}, maturity={}", kind, type, strike,
                       maturity);
  }
  /// About 1% of the at-the-money price.
  double get_min_price(std::string_view kind = "european") const {
    return 0.004 * (kind == "digital" ? 1 : kSpot * get_log_deviation());
  }

  double maturity;
  double volatility;
  double rate;
  std::string type;
  double strike;
};

}  // namespace levelscope
