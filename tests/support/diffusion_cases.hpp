#pragma once

#include <string>

// Models and payoffs that the diffusion tests and benchmarks combine.

namespace levelscope::test::diffusion {

inline constexpr const char* kBlackScholes =
    R"(kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2)";
inline constexpr const char* kTypedBlackScholes =
    R"(kind = "sde", initial = 100, rate = 0.05, drift = "0.05*x", diffusion = "0.2*x")";
inline constexpr const char* kCev =
    R"x(kind = "local-volatility", spot = 100, rate = 0.05, volatility = "0.2*(s/100)^(-0.5)")x";
inline constexpr const char* kHeston =
    R"(kind = "heston", spot = 100, rate = 0.05, variance = 0.04, reversion = 5, )"
    R"(long_variance = 0.04, vol_of_variance = 0.25, correlation = -0.5)";
inline constexpr const char* kSine =
    R"x(kind = "sde", initial = 1, drift = "sin(x)", diffusion = "1 + 0.5*cos(x)")x";
inline constexpr const char* kLewis = R"(kind = "lewis", initial = 1)";

inline constexpr const char* kEuropean = R"(kind = "european", type = "call", strike = 100)";
inline constexpr const char* kDigital = R"(kind = "digital", type = "call", strike = 100)";
inline constexpr const char* kAsian = R"(kind = "asian", type = "call", strike = 100)";
inline constexpr const char* kLookback = R"(kind = "lookback", type = "call")";
inline constexpr const char* kBarrier =
    R"(kind = "barrier", type = "call", strike = 100, barrier = 85, knock = "down-out")";
inline constexpr const char* kFinalValue = R"(kind = "expression", expression = "x")";

/// The experiment with a maturity of 1, as TOML.
inline std::string make_diffusion_toml(const std::string& model, const std::string& payoff) {
  return "model = {" + model + "}\npayoff = {" + payoff + ", maturity = 1}\n";
}

}  // namespace levelscope::test::diffusion
