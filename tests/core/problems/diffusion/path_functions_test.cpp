#include <cmath>
#include <format>
#include <numbers>

#include "core/numerics/stats/normal.hpp"
#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

constexpr const char* kMertonModel =
    R"(kind = "merton", spot = 2, rate = 0.0559, dividend = 0.0114, volatility = 0.1765, )"
    R"(jump_rate = 0.089, jump_mean = -0.8898, jump_std = 0.4505)";
constexpr const char* kTwoBrownianMotions =
    R"(kind = "system", equations = ["dA = dW1", "dB = dW2"], initial = [0, 0], correlation = 0.9)";

std::string format_payoff(const std::string& expression, const std::string& more = "") {
  return std::format(R"(kind = "expression", expression = "{}"{})", expression, more);
}

/// The mean of a level's fine or coarse values, with the variance of that mean.
std::pair<double, double> sample_leg_mean(const LevelSampler& sampler, int level,
                                          bool coarse_side) {
  constexpr int kBatches = 600;
  RandomStream random({.level = static_cast<std::uint64_t>(level)});
  BatchArray fine;
  BatchArray coarse;
  const Control control;
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < kBatches; ++i) {
    Batch batch{level, fine.first(kMaxBatch), coarse.first(coarse_side ? kMaxBatch : 0), random,
                control};
    sampler.sample(batch);
    for (const double estimate_value : coarse_side ? batch.coarse : batch.fine) {
      sum += estimate_value;
      squares += estimate_value * estimate_value;
    }
  }
  const double count = kBatches * static_cast<double>(kMaxBatch);
  return {sum / count, (squares / count - std::pow(sum / count, 2)) / count};
}

TEST(PathFunctions, MatchReferencesClassicallyAndByQuantumEmulation) {
  const auto check_payoff = [](const std::string& payoff, double reference_value,
                               double tolerance) {
    expect_reference_value(make_diffusion_toml(kBlackScholes, payoff), reference_value, tolerance);
  };
  check_payoff(format_payoff("max(exp(average(log(S))) - 100, 0)", ", dates = 12"), 5.94020022,
               0.01);
  check_payoff(format_payoff("max(S - 100, 0)*(lowest(S) > 95)", ", dates = 12"), 7.83086,
               0.02);  // Quadrature
  // Ikeda and Kunitomo's series.
  check_payoff(format_payoff("max(S - 100, 0)*(lowest(S) > 80)*(highest(S) < 130)"), 3.24756824,
               0.01);
  check_payoff(format_payoff("max(highest(S) - 105, 0)"), 14.80286035, 0.02);
}

TEST(PathFunctions, MatchTheBuiltInPayoffs) {
  for (const auto& [expression, built_in] :
       {std::pair{"S - lowest(S)", kLookback},
        {"max(S - 100, 0)*(85 < lowest(s))", kBarrier},
        {"max(S - 100, 0)*(1 - (highest(-log(S)) >= -log(85)))", kBarrier},
        // The extremum is sampled here, because it is not only compared.
        {"max(S - 100, 0)*(lowest(S) - 85 > 0)", kBarrier}}) {
    EXPECT_TRUE(matches_reference(estimate_pair(0.04, kBlackScholes, format_payoff(expression)),
                                  get_reference_value(kBlackScholes, built_in)))
        << expression;
  }
  // Linetsky's continuous Asian.
  for (const char* expression : {"max(average(S) - 2, 0)", "max(integral(x)/T - 2, 0)"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(make_diffusion_toml(kBlackScholes, format_payoff(expression)),
                      {"model.spot=2", "model.volatility=0.5", "payoff.maturity=2",
                       "estimator.tolerance=0.002"}),
        0.350095));
  }
}

TEST(PathFunctions, ReadAnyFormulaOfASystem) {
  // A − B is a Brownian motion of variance 0.2, whose mean maximum is √(2·0.2/π).
  EXPECT_TRUE(
      matches_reference(estimate_pair(0.001, kTwoBrownianMotions, format_payoff("highest(A - B)")),
                        std::sqrt(0.4 / std::numbers::pi)));
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.003, kTwoBrownianMotions, format_payoff("integral(t*A*B)")), 0.3));
  // The probability that two independent Brownian motions both stay above −1.
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.002, kTwoBrownianMotions, format_payoff("lowest(min(A, B)) > -1"),
                    {"model.correlation=0"}),
      std::pow(1 - 2 * compute_normal_cdf(-1), 2)));
}

// Pinning every bridge of a coarse step, or adding a bridge area, fails this test.
TEST(PathFunctions, CoarsePathsMatchThePreviousLevelDistribution) {
  for (const char* expression :
       {"(lowest(A) > -0.7)*(highest(A) < 0.7)", "(lowest(A) > -0.7)*(lowest(B) > -0.7)",
        "(highest(A) - lowest(A))^2", "highest(A)*average(A)"}) {
    const Problem problem =
        parse_problem(make_diffusion_toml(kTwoBrownianMotions, format_payoff(expression)));
    const auto [below, below_variance] = sample_leg_mean(*problem.sampler, 0, false);
    const auto [coarse, coarse_variance] = sample_leg_mean(*problem.sampler, 1, true);
    const double error = std::sqrt(below_variance + coarse_variance);
    EXPECT_NEAR(coarse, below, 4 * error) << expression;
    EXPECT_LT(error, 0.01 * below) << expression;
  }
}

TEST(PathFunctions, KeepBetaAboveOneWithTwoBarriers) {
  const Result levels = run_level_study(
      kBlackScholes, format_payoff("max(S - 100, 0)*(lowest(S) > 85)*(highest(S) < 130)"), {},
      {100000, 3, 6});
  EXPECT_GT(levels.rates.beta, 1.3);
}

TEST(PathFunctions, UseTheDatesAndTheirWeights) {
  const std::string line = R"(kind = "sde", initial = 1, drift = "2", diffusion = "0")";
  const auto estimate_value = [&](const char* expression, const char* dates) {
    return estimate_pair(0.001, line, format_payoff(expression, dates)).estimate;
  };
  EXPECT_NEAR(estimate_value("lowest(x)", ", dates = [0.25, 0.7]"), 1.5, 1e-9);
  EXPECT_NEAR(estimate_value("lowest(x)", ", dates = [0, 0.7]"), 1, 1e-9);
  EXPECT_NEAR(estimate_value("highest(x) + 10*x", ", dates = [0.25, 0.7]"), 32.4, 1e-9);
  EXPECT_NEAR(estimate_value("average(x*t)", ", dates = [0, 0.25, 1]"), (0.375 + 3) / 3, 1e-9);
  EXPECT_NEAR(estimate_value("integral(x)", ", dates = [0.25, 0.7]"), 0.25 * 1.5 + 0.45 * 2.4,
              1e-9);
}

TEST(PathFunctions, OnDatesSupportAnySchemeEstimatorOrGreek) {
  const std::string geometric = format_payoff("max(exp(average(log(S))) - 100, 0)", ", dates = 12");
  for (const char* change :
       {"scheme.kind=milstein", "scheme.kind=taylor-2", "estimator.kind=mlqmc"}) {
    EXPECT_TRUE(
        matches_reference(estimate_pair(0.02, kBlackScholes, geometric, {change}), 5.94020022))
        << change;
  }
  // The value of S(0.4)², paid at 1, depends on the time remaining to its fixed date.
  const double price = 1e4 * std::exp(0.14 * 0.4 - 0.05);
  EXPECT_TRUE(matches_reference(
      estimate_pair(5, kBlackScholes, format_payoff("average(S^2)", ", dates = [0.4]"),
                    {"payoff.greek=theta"}),
      (0.05 - 0.14) * price));
}

TEST(PathFunctions, OnDatesSupportJumpModels) {
  // Kahalé's Table 4.
  EXPECT_TRUE(matches_reference(
      estimate_pair(0.001, kMertonModel, format_payoff("max(average(S) - 2, 0)", ", dates = 125"),
                    {"payoff.maturity=2"}),
      0.19306, 1.6e-5));
  EXPECT_TRUE(is_rejected_with(make_diffusion_toml(kMertonModel, format_payoff("lowest(S)")), {},
                               "not-applicable", "payoff.kind", "dates"));
}

TEST(PathFunctions, CannotBeNested) {
  EXPECT_TRUE(
      is_rejected(make_diffusion_toml(kBlackScholes, format_payoff("average(S - lowest(S))")), {},
                  "nested-path-function", "payoff.expression"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
