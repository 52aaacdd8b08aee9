#include <cmath>

#include "core/estimators/controls/regression.hpp"
#include "core/estimators/cost_forecast.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kControlled = "estimator.control_variates=true";

/// Expects a controlled run to match `reference_value` at under `max_fraction` of the plain cost.
void expect_gain(const std::string& toml, StringList settings, double reference_value,
                 double max_fraction) {
  const Result plain = estimate_toml(toml, settings);
  settings.emplace_back(kControlled);
  const Result result = estimate_toml(toml, settings);
  EXPECT_TRUE(matches_reference(result, reference_value)) << toml;
  EXPECT_TRUE(has_diagnostic(result, "controls-used")) << toml;
  EXPECT_LT(result.cost, max_fraction * plain.cost) << toml;
}

TEST(Regression, FindsWeightsAndSplitsThemOverRepeatedRegressor) {
  const DoubleVector x{0, 1, 2, 3, 4, 5};
  const DoubleVector squares{0, 1, 4, 9, 16, 25};
  const controls::Regression fit = controls::fit_regression({7, 6, 9, 16, 27, 42}, {x, x, squares});
  EXPECT_NEAR(fit.weights[0], -1.5, 1e-12);
  EXPECT_NEAR(fit.weights[1], -1.5, 1e-12);
  EXPECT_NEAR(fit.weights[2], 2, 1e-12);
  EXPECT_LT(fit.residual_fraction, 1e-20);
  EXPECT_EQ(controls::fit_regression(DoubleVector(6, 0.1), {x}).residual_fraction, 1);
}

TEST(Regression, IgnoresConstantAndNonFiniteRegressorsAtAnyScale) {
  const DoubleVector values{7, 6, 9, 16, 27, 42};
  const DoubleVector constant(6, 1);
  const DoubleVector infinite{0, 1, kInfinity, 3, 4, 5};
  const controls::Regression fit = controls::fit_regression(
      values, {constant, {0, 1e-9, 2e-9, 3e-9, 4e-9, 5e-9}, infinite, {0, 1, 4, 9, 16, 25}});
  EXPECT_EQ(fit.weights[0], 0);
  EXPECT_NEAR(fit.weights[1], -3e9, 1e-2);
  EXPECT_EQ(fit.weights[2], 0);
  EXPECT_NEAR(fit.weights[3], 2, 1e-12);
  const controls::Regression empty = controls::fit_regression(values, {constant});
  EXPECT_EQ(empty.weights, DoubleVector{0});
  EXPECT_GE(empty.residual_fraction, 1);
}

TEST(ControlVariates, ReduceCostOfBuiltInAndFormulaProblems) {
  expect_gain(kCall, {"scheme.kind=milstein"}, kCallValue, 0.2);
  expect_gain(kCall, {"scheme.kind=exact"}, kCallValue, 0.05);
  // E X(1)² for dX = −X dt + dW from 2.
  expect_gain(R"(model = { kind = "sde", initial = 2, drift = "-x", diffusion = "1" }
                 payoff = { kind = "expression", expression = "x^2", maturity = 1 })",
              {"estimator.tolerance=0.003"}, 4 * std::exp(-2) + (1 - std::exp(-2)) / 2, 0.6);
  // Linetsky's value of a continuous Asian call.
  expect_gain(R"(model = { kind = "black-scholes", spot = 2, rate = 0.05, volatility = 0.5 }
                 payoff = { kind = "asian", type = "call", strike = 2, maturity = 2 })",
              {"estimator.tolerance=5e-4"}, 0.350095, 0.7);
}

TEST(ControlVariates, AreUnbiasedAtSmallTolerance) {
  // A wrong control mean, or weights fitted to the run's own draws, would fail here: the tolerance
  // is 1/50,000 of the payoff's standard deviation.
  EXPECT_TRUE(matches_reference(
      estimate_toml(kCall, {kControlled, "scheme.kind=exact", "estimator.tolerance=3e-4"}),
      kCallValue));
}

TEST(ControlVariates, ConvergeWithPerfectFit) {
  constexpr const char* kLinear = R"(
model = { kind = "sde", initial = 2, drift = "1", diffusion = "3" }
payoff = { kind = "expression", expression = "x", maturity = 1 })";
  const Result result = estimate_toml(kLinear, {kControlled, "estimator.tolerance=0.002"});
  EXPECT_TRUE(matches_reference(result, 3));
  EXPECT_NEAR(result.levels.at(0).variance, 9e-4, 2e-4);
}

TEST(ControlVariates, UseASamplersOwnMartingales) {
  constexpr const char* kForward = R"(
model = { kind = "heston", spot = 100, rate = 0, variance = 0.04, reversion = 1.5, long_variance = 0.04, vol_of_variance = 0.6, correlation = -0.7 }
payoff = { kind = "european", type = "call", strike = 80, maturity = 1 }
)";
  expect_gain(kForward, {}, find_reference(parse_problem(kForward)).value().value, 0.6);
}

TEST(ControlVariates, ReduceQuantumEstimatorCost) {
  StringList settings{"estimator.kind=qa-mlmc", "scheme.kind=milstein", "estimator.tolerance=0.02"};
  const Result plain = estimate_toml(kCall, settings);
  settings.emplace_back(kControlled);
  const Result result = estimate_toml(kCall, settings);
  EXPECT_TRUE(matches_reference(result, kCallValue));
  EXPECT_LT(result.cost, 0.75 * plain.cost);
}

TEST(ControlVariates, AreUnusedForRareEvent) {
  const StringList rare{"payoff.kind=digital", "payoff.strike=200", "scheme.kind=exact",
                        "estimator.tolerance=1e-4", "estimator.importance_sampling=off"};
  StringList settings = rare;
  settings.emplace_back(kControlled);
  EXPECT_EQ(estimate_toml(kCall, settings).estimate, estimate_toml(kCall, rare).estimate);
}

TEST(ControlVariates, AreRejectedForQuantile) {
  EXPECT_TRUE(is_rejected(kCall, {"estimator.statistic=quantile", kControlled}, "unused-key",
                          "estimator.control_variates"));
}

TEST(ControlVariates, SLOW_CountTheirPilotInRunsAndForecasts) {
  const Problem problem =
      parse_problem(kCall, {kControlled, "scheme.kind=milstein", "estimator.tolerance=0.005"});
  const Result result = estimate(*problem.sampler, problem.settings);
  EXPECT_GE(result.pilot_cost, 2048);
  const CostForecast forecast(*problem.sampler, problem.settings, {});
  EXPECT_NEAR(forecast.project_costs(problem.settings, {0.005}, {}).at(0) / result.get_total_cost(),
              1, 0.4);
}

}  // namespace
}  // namespace levelscope::test
