#include "core/studies/charts/compute_chart.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <stop_token>

#include "core/catalogue/choices.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

Plot compute_call_chart(const char* kind, StringList overrides = {}) {
  overrides.insert(overrides.begin(), {"scheme.kind=milstein", "estimator.tolerance=0.05"});
  return compute_chart(kind, test::parse_problem(test::kCall, overrides));
}

TEST(Charts, VarianceShowsBothSeriesAndTheFitOverItsOwnLevels) {
  const Problem problem = test::parse_problem(test::kCall, {"scheme.kind=milstein"});
  const Result result = estimate(*problem.sampler, problem.settings);
  const Plot plot = make_result_chart("variance", result, kUnknown);
  ASSERT_EQ(plot.series.size(), 3);
  EXPECT_EQ(plot.series[0].points.front().y, result.levels.front().variance);
  EXPECT_EQ(plot.series[1].points.back().y, result.levels.back().variance);
  EXPECT_LT(plot.series[1].points.back().low, plot.series[1].points.back().y);
  EXPECT_EQ(plot.series[2].points.size(), result.variance_fit.levels.size());
  // The finest level has few samples, so the fit is compared with its error bar.
  EXPECT_GT(plot.series[2].points.back().y, 0.8 * plot.series[1].points.back().low);
  EXPECT_LT(plot.series[2].points.back().y, 1.2 * plot.series[1].points.back().high);
}

TEST(Charts, TheIntervalNarrowsOnTheReference) {
  const Plot plot = compute_call_chart("estimate", {"estimator.tolerance=0.01"});
  const PlotPoint first = plot.series.at(0).points.front();
  const PlotPoint last = plot.series.at(0).points.back();
  EXPECT_LT(last.high - last.low, (first.high - first.low) / 10);
  EXPECT_NEAR(plot.series.at(1).points.back().y, test::kCallValue, 1e-8);
}

TEST(Charts, AQuantumRunCountsOracleCalls) {
  const Plot plot = compute_call_chart("samples", {"estimator.kind=qa-mlmc"});
  EXPECT_EQ(plot.y.title, "Oracle calls");
  EXPECT_EQ(plot.series.at(0).basis, Basis::kEmulated);
}

TEST(Charts, ParameterSweepMatchesClosedForm) {
  const Plot plot =
      compute_call_chart("parameter", {"parameter.key=model.volatility", "parameter.from=-0.1",
                                       "parameter.to=0.4", "parameter.points=6"});
  ASSERT_EQ(plot.series.at(0).points.size(), 5);
  for (std::size_t i = 0; i < 5; ++i) {
    EXPECT_NEAR(plot.series[0].points[i].y, plot.series.at(1).points.at(i).y, 4 * 0.05);
  }
  EXPECT_TRUE(test::contains_text(plot.notes, "No result at -0.1"));
  EXPECT_THROW(compute_call_chart("parameter", {"parameter.key=payoff.type"}), InputError);
}

TEST(Charts, CoverageMatchesConfidence) {
  EXPECT_GE(get_metric_value(compute_call_chart("coverage").metrics, "coverage"), 0.95);
  const Plot half = compute_call_chart(
      "coverage", {"scheme.kind=exact", "estimator.confidence=0.5", "coverage.repeats=400"});
  EXPECT_NEAR(get_metric_value(half.metrics, "coverage"), 0.5, 4 * 0.025);
}

TEST(Charts, EveryEmptyChartHasNote) {
  const std::stop_source stop;
  stop.request_stop();
  const Problem problem = make_problem(make_default_experiment());
  for (const Entry* chart : list_charts(problem)) {
    const Plot plot = compute_chart(chart->kind, problem, Control(stop.get_token()));
    EXPECT_EQ(plot.id, chart->kind);
    EXPECT_TRUE(!plot.series.empty() || !plot.notes.empty()) << chart->kind;
  }
}

}  // namespace
}  // namespace levelscope
