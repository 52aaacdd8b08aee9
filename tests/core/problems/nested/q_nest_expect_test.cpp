#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/estimators/level_study.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/stats/line_fit.hpp"
#include "core/problems/nested/conditional_distribution.hpp"
#include "core/problems/nested/quantum_levels.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/core/problems/nested/cases.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kKind = "q-nest-expect";

TEST(QNestExpect, BothQuantumEstimatorsMatchReferenceValues) {
  for (const char* kind : {"qa-mlmc", kKind}) {
    for (const auto& [model, tolerance, reference_value] :
         {std::tuple{kTwoDecisions, 0.04, kTwoDecisionsValue},
          {kLogEvidence, 0.05, kLogEvidenceValue},
          {kCallOnCall, 0.5, kCallOnCallValue}}) {
      const Result result = run_estimator(model, kind, tolerance);
      EXPECT_TRUE(matches_reference(result, reference_value)) << kind << model;
      EXPECT_EQ(result.basis, Basis::kEmulated);
      EXPECT_EQ(result.estimator, kind);
    }
  }
}

TEST(QNestExpect, SLOW_SolvesBuiltinModels) {
  for (const auto& [kind, tolerance] : {std::pair{"evppi", 0.05},
                                        {"information-gain", 0.04},
                                        {"standard-deviation", 0.02},
                                        {"newsvendor", 2.0}}) {
    const std::string model = std::string("model.kind = '") + kind + "'";
    EXPECT_TRUE(
        matches_reference(run_estimator(model, kKind, tolerance), get_reference_value(model)))
        << kind;
  }
}

TEST(QNestExpect, CostsOuterTimesInnerCallsAndReportsBounds) {
  const Result result = run_estimator(kTwoDecisions, kKind, 0.1);
  double cost = 0;
  for (const LevelRow& row : result.levels) {
    EXPECT_GT(row.cost,
              1 / get_metric_value(result.pilot_levels.at(row.level).metrics, "inner_accuracy"));
    cost += row.oracle_calls * row.cost;
  }
  EXPECT_NEAR(result.cost, cost, 1e-9 * cost);
  EXPECT_NEAR(get_metric_value(result.metrics, "lipschitz"), 1, 1e-9);
  EXPECT_NEAR(get_metric_value(result.metrics, "outer_variance"),
              0.5 - std::pow(kTwoDecisionsValue, 2), 0.1);
  EXPECT_GT(get_metric_value(result.metrics, "second_moment"), 25);
}

// Classical inner means of the same accuracy would have γ = 2.
TEST(QNestExpect, LevelsHavePublishedRatesAndSmallQuadratureError) {
  for (const char* model : {kTwoDecisions, kCallOnCall}) {
    const Problem problem = parse_problem(model, {"estimator.kind=q-nest-expect"});
    const Result result = study_levels(*problem.sampler, problem.settings, {800, 0, 7});
    EXPECT_NEAR(result.rates.alpha, 1, 0.2);
    EXPECT_NEAR(result.rates.beta, 2, 0.35);
    EXPECT_NEAR(result.rates.gamma, 1, 0.3);
    for (const LevelRow& row : result.levels) {
      EXPECT_GT(get_metric_value(row.metrics, "law_error"), 0);
      EXPECT_LT(get_metric_value(row.metrics, "law_error"), 0.25) << row.level;
    }
  }
}

TEST(QNestExpect, ConditionalDistributionsPreserveMeanAndVariance) {
  const NestedPrograms programs(NestedModel::parse_formulas(
      {}, {"y ~ lognormal(0, 0.5)", "u ~ exponential(2)"}, {"1e6 + y + u", "0.1"}, "z1"));
  RandomStream random({});
  const Control control;
  NestedBatch samples(programs, RandomStream::kGroupSize, random, control);
  Conditionals distributions;
  compute_conditionals(samples, 0, 1 << 14, distributions, PointDetail::kShape);
  // As many pseudo-random samples would have an error of 0.006.
  EXPECT_NEAR(distributions[0].get_mean(), 1e6 + std::exp(0.125) + 0.5, 5e-4);
  EXPECT_NEAR(distributions[0].get_deviation(), std::sqrt(std::exp(0.25) * std::expm1(0.25) + 0.25),
              0.01);
  EXPECT_EQ(distributions[1].get_mean(), 0.1);
  EXPECT_TRUE(distributions[1].standardise_shape().values.empty());
}

TEST(QNestExpect, SLOW_ProjectedExponentsMatchTableOne) {
  const Problem problem = parse_problem(kTwoDecisions);
  const LevelModel model = LevelModel::measure_levels(*problem.sampler, 1, {});
  const DoubleVector tolerances{1e-4, 1e-6, 1e-8, 1e-10};
  for (const auto& [kind, min_exponent, max_exponent] : {std::tuple{"mc", 2.9, 3.15},
                                                         {"mlmc", 1.95, 2.1},
                                                         {"qa-mlmc", 1.2, 1.4},
                                                         {kKind, 1.0, 1.35}}) {
    const DoubleVector costs = get_estimator_part(kind).project(
        model, convert_settings(kind, problem.settings), tolerances, {});
    const double exponent = -fit_power_law(tolerances, costs).slope;
    EXPECT_GT(exponent, min_exponent) << kind;
    EXPECT_LT(exponent, max_exponent) << kind;
  }
}

// If the coarse value shared the fine value's distribution, level 0's error would never cancel.
TEST(QNestExpect, SLOW_CoarseConditionalDistributionsAddNoBias) {
  EXPECT_TRUE(matches_reference(run_estimator(kRareInnerEvent, kKind, 0.05), kTwoDecisionsValue));
}

TEST(QNestExpect, DetectsViolatedBound) {
  const Result clipped = run_estimator(kTwoDecisions, kKind, 0.1, {"estimator.second_moment=0.04"});
  EXPECT_EQ(clipped.status, Status::kStopped);
  ASSERT_TRUE(has_diagnostic(clipped, "inner-bound-violated"));
  EXPECT_TRUE(contains_all(clipped.diagnostics.find_code("inner-bound-violated")->message,
                           {"estimator.second_moment"}));
  const std::string tie = make_nested_toml("", "'y ~ normal(0, 1)'", "'y'", "abs(z1)");
  EXPECT_TRUE(matches_reference(run_estimator(tie, kKind, 0.004, {"estimator.lipschitz=1e-6"}), 0));
}

TEST(QNestExpect, ClippingDoesNotHideTheLogOfZero) {
  const std::string model =
      make_nested_toml("'x ~ bernoulli(0.9)'", "'y ~ uniform(0, 1)'", "'x*y'", "log(z1)");
  const Result result = run_estimator(model, kKind, 0.1);
  EXPECT_EQ(result.status, Status::kDiverged);
  EXPECT_EQ(result.stop_reason, StopReason::kNotFinite);
  EXPECT_TRUE(contains_all(result.get_stop_message(), {"model.g"}));
}

TEST(QNestExpect, IsIndependentOfThreadCount) {
  DoubleVector estimates;
  for (const int threads : {1, 2}) {
    run_with_threads(
        threads, [&] { estimates.push_back(run_estimator(kTwoDecisions, kKind, 0.2).estimate); });
  }
  EXPECT_EQ(estimates[0], estimates[1]);
}

TEST(QNestExpect, NeedsANestedProblem) {
  EXPECT_TRUE(throws_error([] { parse_problem(kCall, {"estimator.kind=q-nest-expect"}); },
                           "not-applicable", "estimator.kind", {"nested"}));
}

TEST(QNestExpect, ChartShowsFasterVarianceDecayThanClassicalLevels) {
  const Plot plot =
      compute_chart("nested-levels", parse_problem(kTwoDecisions, {"nested-levels.samples=300"}));
  const auto compute_slope = [](const Series& series) {
    const PlotPoint& first = series.points.at(0);
    const PlotPoint& last = series.points.back();
    return std::log(last.y / first.y) / std::log(last.x / first.x);
  };
  EXPECT_NEAR(compute_slope(plot.series.at(0)), -1.5, 0.15);
  EXPECT_LT(compute_slope(plot.series.at(1)), compute_slope(plot.series.at(0)));
  EXPECT_EQ(plot.series.at(1).basis, Basis::kEmulated);
}

}  // namespace
}  // namespace levelscope::test
