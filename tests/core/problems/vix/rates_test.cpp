#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/estimators/level_study.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/sweep.hpp"
#include "tests/core/problems/vix/cases.hpp"

namespace levelscope::test {
namespace {

Result study_vix_levels(const StringList& overrides, int from, int to,
                        std::int64_t samples = 30000) {
  const Problem problem = parse_problem(kVixCall, overrides);
  return study_levels(*problem.sampler, problem.settings, {samples, from, to});
}

/// The p in cost ∝ tolerance^(−p), over four decades of projected costs.
DoubleVector fit_cost_exponents(const StringList& overrides, const StringList& estimators) {
  const Problem problem =
      parse_problem(kVixCall, concat_lists(overrides, {"scheme.control_variate=false"}));
  SweepPlan plan{.estimators = estimators, .project_only = true};
  for (int step = 0; step <= 16; ++step) {
    plan.tolerances.push_back(1e-5 * std::pow(10, -step / 4.0));
  }
  DoubleVector exponents;
  for (const CostExponent& exponent : run_sweep(problem, plan).exponents) {
    exponents.push_back(exponent.fitted);
  }
  return exponents;
}

TEST(VixRates, BetaIsTwoForTheRectangleAndTwiceOnePlusHForTheTrapezoid) {
  for (const double hurst : {0.1, 0.3}) {
    const StringList plain{hurst < 0.2 ? "model.hurst=0.1" : "model.hurst=0.3",
                           "scheme.control_variate=false"};
    const Rates rectangle =
        study_vix_levels(concat_lists(plain, {"scheme.kind=rectangle"}), 6, 9, 15000).rates;
    EXPECT_NEAR(rectangle.beta, 2, 0.15) << hurst;
    EXPECT_NEAR(rectangle.gamma, 1, 1e-9);
    EXPECT_NEAR(study_vix_levels(concat_lists(plain, {"scheme.kind=trapezoid"}), 2, 6).rates.beta,
                2 * (1 + hurst), 0.08)
        << hurst;
  }
}

TEST(VixRates, AGradedGridMakesTheTrapezoidSecondOrder) {
  const Result graded = study_vix_levels({"scheme.kind=graded-trapezoid"}, 2, 6);
  EXPECT_EQ(graded.theory.beta, 4);
  EXPECT_NEAR(graded.rates.beta, 4, 0.2);
  EXPECT_NEAR(graded.rates.alpha, 2, 0.15);
}

TEST(VixRates, SLOW_TheDenseSamplerHasTheCostExponentsOfTableOne) {
  const DoubleVector rectangle =
      fit_cost_exponents({"scheme.kind=rectangle", "scheme.sampler=dense"}, {"mc", "mlmc"});
  const DoubleVector trapezoid =
      fit_cost_exponents({"scheme.kind=trapezoid", "scheme.sampler=dense"}, {"mc", "mlmc"});
  EXPECT_NEAR(rectangle.at(0), 4, 0.15);
  EXPECT_NEAR(trapezoid.at(0), 2 * (1 + 1 / 1.1), 0.15);
  // Here ε⁻²·ln²ε has a slope of about 2.2.
  EXPECT_NEAR(rectangle.at(1), 2.2, 0.2);
  EXPECT_NEAR(trapezoid.at(1), 2, 0.15);
  EXPECT_GT(rectangle.at(1), trapezoid.at(1));
}

TEST(VixRates, TheLowRankSamplerLowersTheQuantumExponentsToo) {
  const auto get_exponent = [](const char* kind, const char* sampler) {
    const Problem problem = parse_problem(kVixCall, {"scheme.kind=rectangle", sampler});
    return get_estimator_part(kind).exponent(problem.sampler->traits().theory);
  };
  EXPECT_DOUBLE_EQ(get_exponent("qa-mc", "scheme.sampler=dense"), 3);
  EXPECT_DOUBLE_EQ(get_exponent("qa-mc", "scheme.sampler=low-rank"), 2);
  EXPECT_DOUBLE_EQ(get_exponent("qa-mlmc", "scheme.sampler=dense"), 2);
  EXPECT_DOUBLE_EQ(get_exponent("qa-mlmc", "scheme.sampler=low-rank"), 1);
}

TEST(VixCharts, StrongErrorApproachesLambdaOverN) {
  const Plot plot = compute_chart("vix-strong-error", parse_problem(kVixCall, {"model.hurst=0.3"}));
  const PlotPoint finest = plot.series.at(0).points.back();
  EXPECT_EQ(finest.x, 256);
  EXPECT_NEAR(finest.y * finest.x / get_metric_value(plot.metrics, "lambda"), 1, 0.07);
  EXPECT_LT(finest.high - finest.low, 0.1 * finest.y);
  EXPECT_NEAR(get_metric_value(plot.metrics, "rectangle_order"), 1, 0.06);
  EXPECT_NEAR(get_metric_value(plot.metrics, "trapezoid_order"), 1.3, 0.06);
  EXPECT_NEAR(get_metric_value(plot.metrics, "graded_order"), 2, 0.06);
}

TEST(VixCharts, SLOW_WeakErrorHasProvedOrdersAndMatchesPriceDifference) {
  const StringList paper{"model.hurst=0.3", "payoff.maturity=0.25", "payoff.strike=0.1",
                         "vix-weak-error.intervals=32"};
  const Plot plot = compute_chart("vix-weak-error", parse_problem(kVixCall, paper));
  EXPECT_NEAR(get_metric_value(plot.metrics, "rectangle_order"), 1, 0.15);
  EXPECT_GT(get_metric_value(plot.metrics, "trapezoid_order"), 1.2);
  // The rectangle rule's price on 8 intervals, minus the limit, which is 0.13093552.
  const Result price = estimate_toml(
      kVixCall, concat_lists(paper, {"scheme.kind=rectangle", "scheme.intervals=8",
                                     "scheme.fixed_grid=true", "estimator.tolerance=1e-6"}));
  const PlotPoint eight = plot.series.at(0).points.at(3);
  EXPECT_NEAR(eight.y, std::abs(price.estimate - 0.13093552), eight.high - eight.low);
  EXPECT_LT(eight.high - eight.low, eight.y / 2);
}

TEST(VixCharts, SmileIsFlatAtHalfOfEtaWhenTheVixIsLognormal) {
  const Plot plot = compute_chart("vix-smile", parse_problem(kVixCall, {"model.hurst=0.5"}));
  ASSERT_EQ(plot.series.at(0).points.size(), 11);
  for (const PlotPoint& point : plot.series[0].points) {
    EXPECT_NEAR(point.y, 0.25, 1e-10);
  }
}

TEST(VixCharts, SmileRisesAndItsIntervalCoversTheKnownCall) {
  const Plot plot = compute_chart(
      "vix-smile", parse_problem(kVixCall, {"vix-smile.strikes=3", "vix-smile.accuracy=2e-4"}));
  const std::vector<PlotPoint>& points = plot.series.at(0).points;
  ASSERT_EQ(points.size(), 3);
  EXPECT_LT(points[0].high, points[1].low);
  EXPECT_LT(points[1].high, points[2].low);
  // Black's formula gives the known call from the known future, 0.2218028, at this volatility.
  constexpr double kImplied = 0.48006;
  EXPECT_LT(points[1].low, kImplied);
  EXPECT_GT(points[1].high, kImplied);
  EXPECT_LT(points[1].high - points[1].low, 2e-3);
}

TEST(VixCharts, CoarseCurvesUseEverySecondFinePoint) {
  for (const char* rule : {"scheme.kind=rectangle", "scheme.kind=trapezoid"}) {
    const Plot plot =
        compute_chart("paths", parse_problem(kVixCall, {rule, "paths.level=2", "paths.count=3"}));
    ASSERT_EQ(plot.series.size(), 7 + 2);
    // At the window's end, log ξ has variance η²·((T + Δ)^2H − Δ^2H)/2H.
    const double deviation =
        0.5 * std::sqrt((std::pow(0.5 + 1.0 / 12, 0.2) - std::pow(1.0 / 12, 0.2)) / 0.2);
    const PlotPoint fan = plot.series[7].points.back();
    EXPECT_NEAR(std::log(fan.high / fan.y), 1.6448536 * deviation, 1e-6);
    const std::vector<PlotPoint>& fine = plot.series[1].points;
    const std::vector<PlotPoint>& coarse = plot.series[2].points;
    EXPECT_TRUE(std::ranges::is_sorted(fine, {}, &PlotPoint::x));
    EXPECT_DOUBLE_EQ(fine.back().x, 0.5 + 1.0 / 12);
    EXPECT_EQ(fine.size() - coarse.size(), 12);
    for (std::size_t back = 0; back < coarse.size(); ++back) {
      EXPECT_EQ(coarse.rbegin()[back].y, fine.rbegin()[2 * back].y);
    }
  }
}

}  // namespace
}  // namespace levelscope::test
