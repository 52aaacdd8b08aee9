#pragma once

#include <string>

#include "tests/support/experiments.hpp"

namespace levelscope::test {

/// E max(0, X) = 1/√(2π)
inline constexpr const char* kTwoDecisions = R"toml(
model = { kind = "nested", outer = ["x ~ normal(0, 1)"], inner = ["y ~ normal(0, 1)"], phi = ["0", "x + y"], g = "max(z1, z2)" }
)toml";
inline constexpr double kTwoDecisionsValue = 0.39894228;

/// The same value, since the inner noise has mean 0.
inline constexpr const char* kRareInnerEvent = R"toml(
model = { kind = "nested", outer = ["x ~ normal(0, 1)"], inner = ["b ~ bernoulli(0.002)"], phi = ["x + 500*b - 1"], g = "max(z1, 0)" }
)toml";

/// Minus the entropy of N(0, 5).
inline constexpr const char* kLogEvidence = R"toml(
[model]
kind = "nested"
outer = ["a ~ normal(0, 1)", "x ~ normal(a, 2)"]
inner = ["y ~ normal(0, 1)"]
phi = ["exp(-(x - y)^2/8)/sqrt(8*pi)"]
g = "log(z1)"
)toml";
inline constexpr double kLogEvidenceValue = -2.22365749;

/// By quadrature of the Black–Scholes formula.
inline constexpr const char* kCallOnCall = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "compound", type = "call", maturity = 0.5, strike = 5, inner_type = "call", inner_strike = 100, inner_maturity = 1 }
)";
inline constexpr double kCallOnCallValue = 6.547419;

/// A `nested` model. The lists are given without their brackets, in single quotes.
inline std::string make_nested_toml(const std::string& outer, const std::string& inner,
                                    const std::string& phi, const std::string& g) {
  return "model = { kind = 'nested', outer = [" + outer + "], inner = [" + inner + "], phi = [" +
         phi + "], g = '" + g + "' }";
}

inline Result run_estimator(const std::string& toml, const std::string& estimator, double tolerance,
                            StringList overrides = {}) {
  overrides.push_back("estimator.kind=" + estimator);
  overrides.push_back("estimator.tolerance=" + std::to_string(tolerance));
  return estimate_toml(toml, overrides);
}

inline double get_reference_value(const std::string& toml, const StringList& overrides = {}) {
  return find_reference(parse_problem(toml, overrides)).value_or(Reference()).value;
}

}  // namespace levelscope::test
