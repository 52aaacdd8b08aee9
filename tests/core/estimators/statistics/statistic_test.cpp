#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/estimators/level_study.hpp"
#include "core/estimators/statistics/value_counts.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/repeats.hpp"
#include "core/studies/sweep.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kLognormalPrice = R"(
model = { kind = "black-scholes", spot = 100, rate = 0, volatility = 0.2 }
payoff = { kind = "expression", expression = "x", maturity = 1 }
scheme = { kind = "milstein" }
estimator = { statistic = "quantile", probability = 0.99, tolerance = 0.2 }
)";
constexpr double kLognormalQuantile = 156.091092;
constexpr double kLognormalTailMean = 167.371523;

// Giles and Haji-Ali's model problem: the loss is 0.02·(y² − 1).
constexpr const char* kHedgedLoss = R"toml(
model = { kind = "nested", outer = ["y ~ normal(0, 1)"], inner = ["u ~ normal(0, 1)", "w ~ normal(0, 1)"], phi = ["0.02*(y^2 - u^2) + 0.28*(y - u)*w"], g = "z1" }
estimator = { statistic = "quantile", probability = 0.975, tolerance = 0.006 }
)toml";

TEST(ValueCounts, MatchMomentsOfAntitheticDifferences) {
  RandomStream random({.seed = 3});
  std::array<DoubleVector, 4> values;
  for (DoubleVector& side : values) {
    side.resize(301);
    random.draw_normals(side);
    std::ranges::replace_if(side, [](double value) { return std::abs(value) < 0.2; }, 0.125);
  }
  const ValueGrid grid(-1, 1, 7, {0.125});
  ValueCounts counts;
  counts.add_antithetic(grid, {values[0], values[1]}, {values[2], values[3]});
  const TermCdf cdf = counts.compute_cdf(grid);
  for (std::size_t k = 0; k < grid.get_edges().size(); ++k) {
    const double edge = grid.get_edges()[k];
    const bool left_limit = k + 1 == grid.find_cell(0.125);
    DoubleVector differences(301);
    for (std::size_t i = 0; i < differences.size(); ++i) {
      for (std::size_t j = 0; j < 4; ++j) {
        const bool below = left_limit ? values[j][i] < edge : values[j][i] <= edge;
        differences[i] += below ? (j < 2 ? 0.5 : -0.5) : 0;
      }
    }
    const Moments moments = Moments::from_values(differences);
    EXPECT_NEAR(cdf.mean[k], moments.mean, 1e-14) << k;
    EXPECT_NEAR(cdf.variance[k], moments.m2 / 301, 1e-14) << k;
  }
}

TEST(Statistic, EveryEstimatorFindsALognormalQuantileAndTailMean) {
  for (const std::string kind : {"mc", "mlmc", "rmlmc", "mlqmc", "qa-mc", "qa-mlmc"}) {
    const StringList overrides{"estimator.kind=" + kind, kind == "mc" || kind == "qa-mc"
                                                             ? "estimator.tolerance=1"
                                                             : "estimator.tolerance=0.5"};
    EXPECT_TRUE(matches_reference(estimate_toml(kLognormalPrice, overrides), kLognormalQuantile))
        << kind;
    EXPECT_TRUE(matches_reference(estimate_toml(kLognormalPrice, {overrides[0], overrides[1],
                                                                  "estimator.statistic=tail-mean"}),
                                  kLognormalTailMean))
        << kind;
  }
}

TEST(Statistic, ReferenceValueMatchesStatisticOrIsAbsent) {
  EXPECT_NEAR(find_reference(parse_problem(kLognormalPrice))->value, kLognormalQuantile, 1e-5);
  EXPECT_NEAR(
      find_reference(parse_problem(kLognormalPrice, {"estimator.statistic=tail-mean"}))->value,
      kLognormalTailMean, 1e-5);
  EXPECT_FALSE(
      find_reference(parse_problem("model.kind = 'evppi'", {"estimator.statistic=quantile"})));
}

TEST(Statistic, SLOW_IntervalsCoverOverTwoHundredSeeds) {
  for (const auto& [statistic, reference_value] :
       {std::pair{"quantile", kLognormalQuantile}, {"tail-mean", kLognormalTailMean}}) {
    // The scheme is exact, so the coverage detects a standard error that is too large or too small.
    const Problem problem = parse_problem(
        kLognormalPrice, {std::string("estimator.statistic=") + statistic, "scheme.kind=exact",
                          "estimator.confidence=0.8", "estimator.tolerance=0.3"});
    std::vector<Repeat> repeats;
    add_repeats(repeats, 200, *problem.sampler, problem.settings, {});
    const RepeatSummary summary = summarise_repeats(repeats, reference_value);
    EXPECT_EQ(summary.converged, 200) << summary.failure.message;
    EXPECT_NEAR(summary.coverage, 0.81, 0.09) << statistic;
    EXPECT_LT(std::sqrt(summary.mse), 0.3 * 1.15) << statistic;
  }
}

// One inner sample would give a quantile near 0.85, and a transform of the antithetic average would
// make every correction 0.
TEST(Statistic, SLOW_TransformsEachAntitheticHalfForLinearG) {
  const Result quantile = estimate_toml(kHedgedLoss);
  EXPECT_TRUE(matches_reference(quantile, 0.08047772));
  EXPECT_GE(quantile.levels.back().level, 9);
  EXPECT_TRUE(
      matches_reference(estimate_toml(kHedgedLoss, {"estimator.statistic=tail-mean"}), 0.11604513));
}

TEST(Statistic, PreservesVarianceRateOfScheme) {
  for (const std::string statistic : {"quantile", "tail-mean"}) {
    const Problem problem = parse_problem(kLognormalPrice, {"estimator.statistic=" + statistic});
    // An indicator would halve Milstein's 2.
    EXPECT_GT(study_levels(*problem.sampler, problem.settings, {100000, 5, 8}).rates.beta, 1.75)
        << statistic;
  }
}

TEST(Statistic, ReportsQuantileOnAtom) {
  for (const std::string kind : {"mlmc", "qa-mlmc"}) {
    const Result result =
        estimate_toml(kCall, {"scheme.kind=milstein", "estimator.kind=" + kind,
                              "estimator.statistic=quantile", "estimator.probability=0.4"});
    EXPECT_EQ(result.status, Status::kConverged);
    EXPECT_EQ(result.estimate, 0);
    EXPECT_EQ(result.high - result.low, 0);
    EXPECT_TRUE(test::has_diagnostic(result, "quantile-on-atom"));
  }
  // The call pays 0 with probability 0.44, so its whole mean lies above the 0.4 quantile.
  EXPECT_TRUE(matches_reference(
      estimate_toml(kCall, {"estimator.statistic=tail-mean", "estimator.probability=0.4",
                            "estimator.tolerance=0.05"}),
      kCallValue / 0.6));
}

TEST(Statistic, DoesNotTreatLatticeNodesAsAtoms) {
  const Result result = estimate_toml(
      kCall, {"scheme.kind=crr", "estimator.statistic=quantile", "estimator.tolerance=0.5"});
  EXPECT_TRUE(matches_reference(result, 60.9681));
  EXPECT_GT(get_metric_value(result.metrics, "density"), 0);
}

TEST(Statistic, SLOW_ReportsAndCoversCdfPlateau) {
  // The median of the price is 100·exp(−0.02), and the value jumps by 50 there.
  const Result result =
      estimate_toml(kLognormalPrice, {"scheme.kind=exact", "estimator.probability=0.5",
                                      "payoff.expression=x + 50*(x > 100*exp(-0.02))"});
  EXPECT_EQ(result.status, Status::kStopped);
  EXPECT_EQ(result.stop_reason, StopReason::kQuantileUnresolved);
  EXPECT_NEAR(result.low, 98.02, 0.5);
  EXPECT_NEAR(result.high, 148.02, 0.5);
}

TEST(Statistic, SLOW_IsUnbiasedAtDensityDiscontinuity) {
  // The density drops tenfold at the median, where smoothing has a first-order error.
  const Problem problem = parse_problem(
      kLognormalPrice, {"scheme.kind=exact", "estimator.probability=0.5", "estimator.tolerance=0.3",
                        "payoff.expression=x + 9*max(x - 100*exp(-0.02), 0)"});
  std::vector<Repeat> repeats;
  add_repeats(repeats, 20, *problem.sampler, problem.settings, {});
  const RepeatSummary summary = summarise_repeats(repeats, 100 * std::exp(-0.02));
  EXPECT_GE(summary.converged, 18) << summary.failure.message;
  EXPECT_GE(summary.coverage, 0.9);
  EXPECT_LT(std::sqrt(summary.mse), 0.3);
}

TEST(Statistic, IsTheSameOnAnyNumberOfThreads) {
  DoubleVector estimates;
  for (const int threads : {1, 3}) {
    run_with_threads(threads,
                     [&] { estimates.push_back(estimate_toml(kLognormalPrice).estimate); });
  }
  EXPECT_EQ(estimates[0], estimates[1]);
}

TEST(Statistic, SLOW_ProjectedCostMatchesMeasuredCost) {
  const Problem problem = parse_problem(kLognormalPrice);
  SweepPlan plan{.estimators = {"mlmc"}, .tolerances = {0.2}, .repeats = 8};
  const SweepPoint run = run_sweep(problem, plan).points.at(0);
  plan.project_only = true;
  EXPECT_EQ(run.basis, Basis::kMeasured);
  EXPECT_LT(run.mse, 3 * 0.2 * 0.2);
  EXPECT_NEAR(std::log(run_sweep(problem, plan).points.at(0).cost / run.cost), 0, std::log(1.5));
}

TEST(Distribution, IsMonotoneWithAtomAndCoversExactCdf) {
  DoubleVector bands;
  const Plot plot = compute_chart(
      "distribution", parse_problem(kCall, {"scheme.kind=milstein"}), {},
      [&](const Plot& snapshot) { bands.push_back(get_metric_value(snapshot.metrics, "band")); });
  const std::vector<PlotPoint>& found = plot.series.at(0).points;
  const std::vector<PlotPoint>& exact = plot.series.at(1).points;
  ASSERT_EQ(found.size(), 202);
  int outside = 0;
  for (std::size_t k = 1; k < found.size(); ++k) {
    EXPECT_GE(found[k].y, found[k - 1].y);
    outside += exact[k].y < found[k].low - 1e-4 || exact[k].y > found[k].high + 1e-4 ? 1 : 0;
  }
  EXPECT_LE(outside, 10);
  EXPECT_LT(bands.back(), 0.003);
  EXPECT_GT(bands.front(), 10 * bands.back());
  const PlotPoint atom = plot.series.at(2).points.at(0);
  EXPECT_EQ(atom.x, 0);
  EXPECT_NEAR(atom.y, 0.440382, 0.003);  // Φ(−0.15)
  // At a payoff of 20 the price is 121.03, where the density of the payoff is 0.01253.
  const std::vector<PlotPoint>& density = plot.series.at(3).points;
  EXPECT_NEAR(std::ranges::lower_bound(density, 19.8, {}, &PlotPoint::x)->y, 0.01253, 0.0006);
}

TEST(Distribution, MatchesConditionalMeanOfNestedProblem) {
  const Plot plot = compute_chart("distribution", parse_problem(R"toml(
model = { kind = "nested", outer = ["x ~ normal(0, 1)"], inner = ["y ~ normal(x, 2)"], phi = ["y"], g = "z1" }
distribution = { accuracy = 0.002 })toml"));
  for (const PlotPoint& point : plot.series.at(0).points) {
    EXPECT_NEAR(point.y, std::erfc(-point.x / std::sqrt(2)) / 2, 0.012) << point.x;
  }
}

TEST(Distribution, FanChartMatchesQuantilesAtEachTime) {
  const Plot plot = compute_chart("paths", parse_problem(kLognormalPrice, {"paths.level=8"}));
  const std::vector<PlotPoint>& outer = plot.series.rbegin()[1].points;
  const std::vector<PlotPoint>& inner = plot.series.back().points;
  ASSERT_EQ(outer.size(), 65);
  for (const std::size_t k : {16, 64}) {
    const double time = outer[k].x;
    const auto compute_z_score = [&](double price) {
      return (std::log(price / 100) + 0.02 * time) / (0.2 * std::sqrt(time));
    };
    // From 4,096 paths the outer quantiles have a standard error of 0.033.
    EXPECT_NEAR(compute_z_score(outer[k].low), -1.645, 0.12);
    EXPECT_NEAR(compute_z_score(outer[k].high), 1.645, 0.12);
    EXPECT_NEAR(compute_z_score(inner[k].y), 0, 0.08);
    EXPECT_NEAR(compute_z_score(inner[k].high), 0.674, 0.08);
  }
  EXPECT_EQ(
      compute_chart("paths", parse_problem(kLognormalPrice, {"paths.fan=false"})).series.size(), 6);
}

}  // namespace
}  // namespace levelscope::test
