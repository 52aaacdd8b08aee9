#pragma once

#include <string>

namespace levelscope::test {

// The contents of model tables. The first three are those of Kahalé's section 5.
inline constexpr const char* kLognormal =
    R"(kind = "black-scholes", spot = 2, rate = 0.05, volatility = 0.5)";
inline constexpr const char* kMerton =
    R"(kind = "merton", spot = 2, rate = 0.0559, dividend = 0.0114, volatility = 0.1765, )"
    R"(jump_rate = 0.089, jump_mean = -0.8898, jump_std = 0.4505)";
inline constexpr const char* kSquareRoot =
    R"(kind = "square-root", spot = 2, rate = 0.05, volatility = 0.4)";
inline constexpr const char* kKou =
    R"(kind = "kou", spot = 100, rate = 0.05, volatility = 0.16, jump_rate = 1, )"
    R"(up_probability = 0.4, up_rate = 10, down_rate = 5)";
inline constexpr const char* kVarianceGamma =
    R"(kind = "variance-gamma", spot = 100, rate = 0.05, sigma = 0.12, nu = 0.2, theta = -0.14)";
inline constexpr const char* kNig =
    R"(kind = "nig", spot = 100, rate = 0.05, alpha = 15, beta = -5, delta = 0.5)";
inline constexpr const char* kBasket =
    R"(kind = "basket", spots = [100, 90, 110], volatilities = [0.2, 0.3, 0.25], )"
    R"(weights = [0.5, 0.3, 0.2], correlation = 0.4, rate = 0.05)";

/// The text of an experiment, from the contents of its two tables.
inline std::string make_toml(const std::string& model, const std::string& payoff) {
  return "model = { " + model + " }\npayoff = { " + payoff + " }\n";
}

/// Kahalé's average price call.
inline constexpr const char* kAveragePrice =
    R"(kind = "asian", type = "call", maturity = 2, strike = 2, dates = 125)";

}  // namespace levelscope::test
