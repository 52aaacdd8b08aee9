#include <gtest/gtest.h>

#include <cmath>
#include <stop_token>

#include "core/estimators/estimator.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/studies/repeats.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/formula_sampler.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using test::FormulaSampler;
using test::matches_reference;

/// The properties that `mc` and `mlmc` have in common.
class Classical : public ::testing::TestWithParam<const char*> {
 protected:
  static Result run_estimator(const LevelSampler& sampler, EstimatorSettings settings) {
    settings.kind = GetParam();
    return estimate(sampler, settings);
  }
};

INSTANTIATE_TEST_SUITE_P(Estimators, Classical, ::testing::Values("mc", "mlmc"),
                         [](const auto& tested) { return tested.param; });

TEST_P(Classical, MeetsItsRmsErrorAndCoverageWhereAFixedLevelDoesNot) {
  FormulaSampler sampler;
  const EstimatorSettings settings{.kind = GetParam(), .tolerance = 0.02};
  std::vector<Repeat> repeats;
  add_repeats(repeats, 400, sampler, settings, {});
  const RepeatSummary summary = summarise_repeats(repeats, 1);
  EXPECT_EQ(summary.converged, 400);
  EXPECT_LT(std::sqrt(summary.mse), 1.1 * 0.02);
  EXPECT_GT(std::sqrt(summary.mse), 0.6 * 0.02);
  EXPECT_GE(summary.coverage, 0.975);

  sampler.declared_traits = {.last_level = 3, .last_level_is_exact = true};
  EXPECT_FALSE(matches_reference(estimate(sampler, settings), 1));
}

TEST_P(Classical, CountsNoBiasAtAnExactLastLevel) {
  FormulaSampler sampler;
  sampler.declared_traits = {.last_level = 3, .last_level_is_exact = true};
  const Result result = run_estimator(sampler, {});
  EXPECT_TRUE(matches_reference(result, 1.125));
  EXPECT_EQ(result.bias, 0);
  EXPECT_EQ(result.levels.back().level, 3);
}

TEST_P(Classical, ConvergesWhenLevelMeanChangesSign) {
  // E P_l − E P_(l−1) is 0 on level 2, where the bias is still 1/6.
  const FormulaSampler sampler([](int level, double z, double w) {
    return z + std::ldexp(1 + 0.1 * w, -level) - std::ldexp(4.0 / 3, -2 * level);
  });
  EXPECT_TRUE(matches_reference(run_estimator(sampler, {}), 0));
}

TEST_P(Classical, DetectsEventAbsentFromPilot) {
  FormulaSampler sampler([](int, double z, double) { return z > 4 ? 1e4 : 0; });
  sampler.declared_traits = {.last_level = 0, .last_level_is_exact = true};
  EXPECT_TRUE(
      matches_reference(run_estimator(sampler, {.tolerance = 0.05}), 1e4 * compute_normal_cdf(-4)));
}

TEST_P(Classical, NeverReportsZeroWidthIntervalForRareEvent) {
  FormulaSampler sampler([](int, double z, double) { return z > 7 ? 1 : 0; });
  sampler.declared_traits = {.last_level = 0, .last_level_is_exact = true};
  const Result unbounded = run_estimator(sampler, {});
  EXPECT_EQ(unbounded.status, Status::kStopped);
  EXPECT_TRUE(std::isnan(unbounded.high));
  EXPECT_EQ(unbounded.stop_reason, StopReason::kZeroVariance);

  sampler.declared_traits.scale = 1;
  const Result bounded = run_estimator(sampler, {});
  EXPECT_EQ(bounded.status, Status::kConverged);
  EXPECT_GT(bounded.high, compute_normal_cdf(-7));
}

TEST_P(Classical, SLOW_DoesNotConvergeOnInfiniteVariance) {
  FormulaSampler sampler([](int, double z, double) { return std::exp(z * z / 2); });
  sampler.declared_traits = {.last_level = 0, .last_level_is_exact = true};
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    EXPECT_EQ(run_estimator(sampler, {.tolerance = 0.5, .seed = seed, .cost_limit = 3e5}).status,
              Status::kStopped)
        << seed;
  }
}

TEST_P(Classical, ReturnsDeterministicValueExactly) {
  FormulaSampler sampler([](int, double, double) { return 2.5; });
  sampler.declared_traits.deterministic = true;
  const Result result = run_estimator(sampler, {});
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_EQ(result.low, 2.5);
  EXPECT_EQ(result.high, 2.5);
}

TEST_P(Classical, EndsAsDivergedOnValuesThatExplodeOrAreNotFinite) {
  const Result undefined =
      run_estimator(FormulaSampler([](int, double z, double) { return std::log(z + 2); }), {});
  EXPECT_EQ(undefined.status, Status::kDiverged);
  EXPECT_TRUE(std::isnan(undefined.estimate));
  EXPECT_EQ(undefined.stop_reason, StopReason::kNotFinite);

  const Result exploded = run_estimator(
      FormulaSampler([](int l, double z, double) { return z * std::pow(1e4, l); }), {});
  EXPECT_EQ(exploded.status, Status::kDiverged);
  EXPECT_EQ(exploded.stop_reason, StopReason::kUnstable);
}

TEST_P(Classical, StopsWhenBiasExceedsTolerance) {
  FormulaSampler shallow;
  shallow.declared_traits.last_level = 3;
  const Result exhausted = run_estimator(shallow, {});
  EXPECT_EQ(exhausted.stop_reason, StopReason::kLevelLimit);
  EXPECT_TRUE(test::contains_all(exhausted.get_stop_message(), {"level 3", "0.005"}));

  FormulaSampler truncated;
  truncated.hidden_bias = [](int) { return 0.05; };
  const Result result = run_estimator(truncated, {});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_EQ(result.stop_reason, StopReason::kLevelLimit);
  EXPECT_LT(get_coupled_rows(result).back().level, truncated.declared_traits.last_level);
}

TEST_P(Classical, StopsEarlyOnInfeasibleTolerance) {
  for (const double tolerance : {1e-9, 1e-200}) {
    const Result result = run_estimator(FormulaSampler(), {.tolerance = tolerance});
    EXPECT_EQ(result.status, Status::kStopped);
    EXPECT_EQ(result.stop_reason, StopReason::kToleranceUnreachable);
    EXPECT_LT(result.cost + result.pilot_cost, 1e7);
  }
}

TEST_P(Classical, RespectsCostLimit) {
  const Result result = run_estimator(FormulaSampler(), {.tolerance = 0.002, .cost_limit = 3e5});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_LE(result.cost + result.pilot_cost, 3e5);
  EXPECT_EQ(result.stop_reason, StopReason::kCostLimit);
  EXPECT_EQ(result.diagnostics.find_code("cost-limit")->key, "estimator.cost_limit");
}

TEST_P(Classical, SpendsABudget) {
  const auto run_with_budget = [](double cost) {
    return run_estimator(FormulaSampler(), {.cost_limit = cost, .spend_budget = true});
  };
  const Result small = run_with_budget(1e6);
  const Result large = run_with_budget(3e7);
  EXPECT_TRUE(matches_reference(small, 1));
  EXPECT_TRUE(matches_reference(large, 1));
  EXPECT_EQ(large.stop_reason, StopReason::kBudgetSpent);
  EXPECT_LE(large.cost, 3e7);
  EXPECT_LT(large.tolerance, small.tolerance / 2);
}

TEST_P(Classical, CostMatchesProjection) {
  const FormulaSampler sampler;
  const EstimatorSettings settings = convert_settings(GetParam(), {.tolerance = 0.003});
  const double projected =
      project_cost(LevelModel::measure_levels(sampler, 1, {}, 2e7), settings, {});
  EXPECT_NEAR(estimate(sampler, settings).cost / projected, 1, 0.2);
}

TEST(Mlmc, FitsTheRatesAndAllocatesByRootVarianceOverCost) {
  const Result result = estimate(FormulaSampler(), {.tolerance = 0.002});
  EXPECT_TRUE(matches_reference(result, 1));
  EXPECT_NEAR(result.rates.alpha, 1, 0.1);
  EXPECT_NEAR(result.rates.beta, 2, 0.15);
  EXPECT_NEAR(result.rates.gamma, 1, 1e-9);
  EXPECT_NEAR(result.rates.alpha, 1, 4 * result.rate_errors.alpha);
  EXPECT_NEAR(result.rates.beta, 2, 4 * result.rate_errors.beta);
  EXPECT_LT(result.rate_errors.alpha + result.rate_errors.beta, 0.1);
  EXPECT_EQ(result.rate_errors.gamma, 0);
  EXPECT_NEAR(1.0 * result.levels[1].samples / result.levels[2].samples, std::sqrt(8), 0.1);
}

TEST(Mlmc, StopsOnInconsistentTelescopingSum) {
  FormulaSampler sampler;
  sampler.coarse = [](int level, double z, double w) {
    return FormulaSampler::compute_default_level(level, z, w) + (level == 0 ? 0.2 : 0);
  };
  const Result result = estimate(sampler, {.options = Table("estimator", {{"first_level", 0.0}})});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_EQ(result.stop_reason, StopReason::kInconsistentLevels);
}

TEST(Mlmc, ConvergesWithDuplicateLevel) {
  FormulaSampler sampler([](int level, double z, double w) {
    return FormulaSampler::compute_default_level(std::max(level, 1), z, w);
  });
  sampler.declared_traits.scale = 1e4;
  const Result result = estimate(sampler, {.tolerance = 0.02});
  EXPECT_TRUE(matches_reference(result, 1));
  EXPECT_LT(result.levels.at(2).samples, result.levels.at(0).samples / 4);
}

TEST(Mlmc, WarnsOfHighKurtosis) {
  const FormulaSampler heavy_tailed(
      [](int level, double z, double w) { return z + std::ldexp(w > 2.8, -level); });
  EXPECT_TRUE(test::has_diagnostic(estimate(heavy_tailed, {}), "high-kurtosis"));
  EXPECT_TRUE(estimate(FormulaSampler(), {}).diagnostics.get_warnings().empty());
}

TEST(Mlmc, StopRequestReturnsPartialEstimate) {
  const std::stop_source stop;
  const Result result = estimate(FormulaSampler(), {.tolerance = 1e-5}, Control(stop.get_token()),
                                 [&](const Result& snapshot) {
                                   EXPECT_EQ(snapshot.status, Status::kRunning);
                                   if (snapshot.cost > 1e6) {
                                     stop.request_stop();
                                   }
                                 });
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_LT(result.high - result.low, 0.1);
  EXPECT_NEAR(result.estimate, 1, result.high - result.low);
}

TEST(Mlmc, ResumedRunReusesSamples) {
  const FormulaSampler sampler;
  const Result first = estimate(sampler, {.tolerance = 0.01});
  const Result second = estimate(sampler, {.tolerance = 0.005, .resume = first.samples});
  EXPECT_TRUE(matches_reference(second, 1));
  EXPECT_FALSE(test::has_diagnostic(first, "resumed"));
  EXPECT_TRUE(test::has_diagnostic(second, "resumed"));
  EXPECT_EQ(second.history.front().cost, first.get_total_cost());
  EXPECT_EQ(estimate(sampler, {.tolerance = 0.01, .resume = first.samples}).estimate,
            first.estimate);
}

TEST(Estimate, RejectsInvalidSettings) {
  const FormulaSampler sampler;
  EXPECT_THROW(estimate(sampler, {.kind = "mlcm"}), InputError);
  EXPECT_THROW(estimate(sampler, {.tolerance = 0}), InputError);
  EXPECT_THROW(estimate(sampler, {.confidence = 1}), InputError);
  EXPECT_THROW(estimate(sampler, {.spend_budget = true}), InputError);
  EXPECT_THROW(estimate(sampler, {.options = Table("estimator", {{"speed", 1.0}})}), InputError);
}

TEST(Estimate, ExponentsMatchGilesAndGuo) {
  const auto& mlmc = get_estimator_part("mlmc").exponent;
  EXPECT_DOUBLE_EQ(get_estimator_part("mc").exponent({1, 2, 1}), 3);
  EXPECT_DOUBLE_EQ(mlmc({1, 2, 1}), 2);
  EXPECT_DOUBLE_EQ(mlmc({1, 0.5, 1}), 2.5);
  EXPECT_DOUBLE_EQ(mlmc({0.25, 1, 1}), 4);
}

}  // namespace
}  // namespace levelscope
