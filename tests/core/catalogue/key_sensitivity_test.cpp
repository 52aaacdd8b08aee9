#include <cmath>
#include <numbers>

#include "core/studies/quantities.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kHestonInParameters = R"(
parameters = { v0 = 0.05 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1, greek = "parameter" }
[model]
kind = "heston"
spot = 100
rate = 0.03
variance = "v0"
reversion = 2
long_variance = 0.09
vol_of_variance = 0.4
correlation = -0.6
)";

Result estimate_sensitivity(const char* toml, StringList settings, const std::string& name,
                            double tolerance) {
  settings.insert(settings.end(), {"payoff.greek=parameter", "payoff.parameter=" + name,
                                   std::format("estimator.tolerance={}", tolerance)});
  return estimate_toml(toml, settings);
}

/// The slope of the Fourier price, from two experiments without a Greek.
double compute_heston_slope(const std::string& path, double value) {
  const auto compute_price = [&](double shift) {
    return find_reference(
               parse_problem(kHestonInParameters,
                             {"payoff.greek=none", std::format("{}={}", path, value + shift)}))
        .value()
        .value;
  };
  return (compute_price(1e-4) - compute_price(-1e-4)) / 2e-4;
}

TEST(KeySensitivity, SLOW_HestonMatchesSlopeOfFourierPrice) {
  for (const auto& [path, value] : {std::pair{"parameters.v0", 0.05},
                                    {"model.reversion", 2.0},
                                    {"model.long_variance", 0.09},
                                    {"model.vol_of_variance", 0.4},
                                    {"model.correlation", -0.6}}) {
    const double slope = compute_heston_slope(path, value);
    const double tolerance = std::max(0.02 * std::abs(slope), 0.03);
    EXPECT_TRUE(
        matches_reference(estimate_sensitivity(kHestonInParameters, {}, path, tolerance), slope))
        << path;
    const auto reference = find_reference(
        parse_problem(kHestonInParameters, {std::format("payoff.parameter={}", path)}));
    EXPECT_NEAR(reference.value_or(Reference()).value, slope, 1e-4 * std::abs(slope));
  }
}

TEST(KeySensitivity, BlackScholesMatchesClosedForms) {
  // Vega, and −e^(−rT) Φ(d₂) for the strike.
  EXPECT_TRUE(
      matches_reference(estimate_sensitivity(kCall, {}, "model.volatility", 0.2), 37.52403));
  EXPECT_TRUE(matches_reference(estimate_sensitivity(kCall, {}, "strike", 0.002), -0.532325));
  EXPECT_TRUE(matches_reference(
      estimate_sensitivity(kCall, {"parameters.v=0.04", "model.volatility=sqrt(v)"}, "v", 0.5),
      37.52403 / 0.4));
  EXPECT_TRUE(matches_reference(
      estimate_sensitivity(kCall, {"estimator.kind=mlqmc"}, "payoff.maturity", 0.02), 6.414028));
  // A strike at 100% follows the spot, so the price is proportional to it.
  EXPECT_TRUE(matches_reference(
      estimate_sensitivity(kCall, {"payoff.strike=100%"}, "model.spot", 0.001), kCallValue / 100));
}

TEST(KeySensitivity, EntryOfListIsVariedThroughParameter) {
  const char* toml = R"(
    parameters = { y0 = 2 }
    model = { kind = "system", equations = ["dX = Y dt + dW1", "dY = -Y dt + dW2"], initial = [0, "y0"] }
    payoff = { kind = "expression", expression = "X", maturity = 1 })";
  EXPECT_TRUE(matches_reference(estimate_sensitivity(toml, {}, "y0", 0.005), 1 - std::exp(-1)));
}

TEST(KeySensitivity, JumpRateKeepsPathsCoupled) {
  const Problem problem = parse_problem(R"(
    model = { kind = "merton", spot = 100, rate = 0.05, volatility = 0.2, jump_rate = 0.5, jump_mean = -0.1, jump_std = 0.2 }
    payoff = { kind = "european", type = "call", strike = 100, maturity = 1, greek = "parameter", parameter = "jump_rate" }
    estimator = { tolerance = 0.2, cost_limit = 2e7 })");
  EXPECT_TRUE(matches_reference(estimate(*problem.sampler, problem.settings),
                                find_reference(problem).value_or(Reference()).value));
}

TEST(KeySensitivity, IsOneSidedAtEndOfRange) {
  const char* toml = R"(
    model = { kind = "basket", spots = [1, 1], volatilities = [0.3, 0.2], correlation = 1, rate = 0 }
    payoff = { kind = "expression", expression = "S1*S2", maturity = 1 })";
  EXPECT_TRUE(matches_reference(estimate_sensitivity(toml, {}, "model.correlation", 0.005),
                                0.06 * std::exp(0.06)));
}

TEST(KeySensitivity, SLOW_BumpIsNarrowerThanThePayoffsFeature) {
  const char* toml = R"(
    model = { kind = "sde", drift = "0", diffusion = "0.05", initial = 1000 }
    payoff = { kind = "expression", expression = "abs(x - 1000.05) < 0.05", maturity = 1 })";
  const double slope = (1 - std::exp(-2)) / (0.05 * std::sqrt(2 * std::numbers::pi));
  EXPECT_TRUE(matches_reference(estimate_sensitivity(toml, {}, "model.initial", 0.2), slope));
}

TEST(KeySensitivity, RejectsWhatIsNoNumber) {
  for (const char* name : {"model.kind", "model.vol", "estimator.tolerance"}) {
    EXPECT_TRUE(is_rejected(kCall,
                            {"payoff.greek=parameter", std::format("payoff.parameter={}", name)},
                            "unknown-name", "payoff.parameter"));
  }
}

TEST(KeySensitivity, SLOW_GreeksTableHasEachHestonNumber) {
  const QuantityRows rows = estimate_quantities(
      parse_problem(kHestonInParameters, {"payoff.greek=none", "estimator.tolerance=0.5"}), {});
  StringList converged;
  for (const QuantityRow& row : rows) {
    if (row.name.starts_with("Sensitivity") && matches_reference(row.result, row.reference)) {
      converged.push_back(row.name.substr(row.name.rfind(' ') + 1));
    }
  }
  EXPECT_EQ(converged,
            (StringList{"v0", "reversion", "long_variance", "vol_of_variance", "correlation"}));
}

}  // namespace
}  // namespace levelscope::test
