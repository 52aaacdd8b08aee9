#include "core/studies/advice/advice.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/studies/advice/alternatives.hpp"
#include "core/studies/advice/timing.hpp"
#include "tests/support/experiments.hpp"

// The benchmark checks run times. These tests check the options and their predicted costs.

namespace levelscope {
namespace {

constexpr const char* kEulerDigital = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "digital", type = "call", strike = 100, maturity = 1 }
scheme = { kind = "euler" }
estimator = { kind = "mlmc", tolerance = 0.002 }
)";
/// e^(−rT) Φ(d₂), with d₂ = 0.15.
constexpr double kDigitalValue = 0.53232482;

std::optional<Alternative> make_test_alternative(const char* toml, const StringList& overrides,
                                                 const Assignments& assignments) {
  const Experiment raw_experiment = test::make_experiment(toml, overrides);
  return make_alternative(raw_experiment, make_problem(raw_experiment).experiment, assignments);
}

TEST(Advice, SLOW_EveryOptionConvergesToSameValue) {
  const Advice advice = compute_advice(test::make_experiment(kEulerDigital));
  ASSERT_GE(advice.options.size(), 2U);
  EXPECT_TRUE(std::ranges::is_sorted(advice.options, {}, &AdviceOption::seconds));
  for (const AdviceOption& option : advice.options) {
    EXPECT_TRUE(test::matches_reference(test::estimate_toml(kEulerDigital, option.overrides),
                                        kDigitalValue))
        << option.reason;
    EXPECT_EQ(option.reason.find('\n'), std::string::npos);
  }
}

TEST(Advice, VariesOnlySpeedUpKeysAndClassicalEstimators) {
  const Alternative present{.problem = test::parse_problem(kEulerDigital)};
  const std::vector<Assignments> switches = list_neighbours(present, SearchDimension::kSpeedUps);
  EXPECT_EQ(std::ranges::count(switches, Assignments{{"payoff.smoothing", "true"}}), 1);
  EXPECT_TRUE(std::ranges::none_of(switches, [](const Assignments& assignments) {
    return assignments.contains("payoff.type") || assignments.contains("payoff.greek");
  }));
  const std::vector<Assignments> estimators = list_neighbours(present, SearchDimension::kEstimator);
  EXPECT_EQ(std::ranges::count(estimators, Assignments{{"estimator.kind", "mlqmc"}}), 1);
  EXPECT_EQ(std::ranges::count(estimators, Assignments{{"estimator.kind", "qa-mlmc"}}), 0);
}

TEST(Advice, RemovesKeysUnknownToNewKind) {
  const auto alternative =
      make_test_alternative(kEulerDigital, {"estimator.kind=mlqmc", "estimator.replications=16"},
                            {{"estimator.kind", "mlmc"}});
  EXPECT_EQ(alternative.value_or(Alternative()).overrides,
            (StringList{"estimator.replications=", "estimator.kind=mlmc"}));
}

TEST(Advice, PreservesFixedGridScheme) {
  constexpr const char* kVix = R"(
model = { kind = "rough-bergomi", forward_variance = 0.04, hurst = 0.1, eta = 0.5 }
payoff = { kind = "vix", type = "call", strike = 0.2, maturity = 0.5, window = 0.08 }
scheme = { kind = "rectangle" })";
  EXPECT_TRUE(make_test_alternative(kVix, {}, {{"scheme.kind", "trapezoid"}}));
  EXPECT_FALSE(
      make_test_alternative(kVix, {"scheme.fixed_grid=true"}, {{"scheme.kind", "trapezoid"}}));
}

TEST(Advice, ExcludesDivergentScheme) {
  constexpr const char* kCubic = R"(
model = { kind = "sde", drift = "x - x^3", diffusion = "2*x", initial = 3 }
payoff = { kind = "expression", expression = "x^2", maturity = 2 }
scheme = { kind = "euler" }
estimator = { kind = "mlmc", tolerance = 0.1 })";
  ASSERT_NE(test::estimate_toml(kCubic).status, Status::kConverged);
  const Advice advice = compute_advice(test::make_experiment(kCubic));
  EXPECT_TRUE(test::contains_text(advice.rejections.get_notes(), "Not advised: As it is"));
  ASSERT_FALSE(advice.options.empty());
  for (const AdviceOption& option : advice.options) {
    EXPECT_NE(test::parse_problem(kCubic, option.overrides).experiment.get_scheme().get_kind(),
              "euler");
  }
  EXPECT_EQ(test::estimate_toml(kCubic, advice.options[0].overrides).status, Status::kConverged);
}

TEST(Advice, PredictsCostAndRejectsUnreachableTolerance) {
  const StringList tight{"scheme.kind=milstein", "estimator.kind=mlmc",
                         "estimator.tolerance=0.003"};
  const Timing timing = time_problem(test::parse_problem(test::kCall, tight), 5, 0.2, {});
  EXPECT_NEAR(timing.cost / test::estimate_toml(test::kCall, tight).cost, 1, 0.3);

  const Timing unreachable =
      time_problem(test::parse_problem(test::kCall, {"estimator.tolerance=1e-9"}), 1e8, 0.1, {});
  EXPECT_TRUE(std::isnan(unreachable.seconds));
  EXPECT_EQ(unreachable.failure.reason, StopReason::kToleranceUnreachable);
}

}  // namespace
}  // namespace levelscope
