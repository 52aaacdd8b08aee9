#include <gtest/gtest.h>

#include <cmath>

#include "core/catalogue/choices.hpp"
#include "core/files/report/plain_text.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/charts/overlay_finding.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

Table make_cost_options(const StringList& estimators) {
  return Table("cost",
               {{"view", std::string("cost")}, {"decades", 6.0}, {"estimators", estimators}});
}

TEST(Findings, ACurveIsDescribedByItsShapeBeyondItsIntervals) {
  EXPECT_EQ(describe_curve({{0, 1}, {1, 5}, {2, 2}}, "t"), "peaks at 5 near t = 1");
  EXPECT_EQ(describe_curve({{0, 100.4}, {1, kUnknown}, {2, 100.1}}, "t"),
            "falls from 100.4 to 100.1");
  EXPECT_EQ(describe_curve({{0, 1, 0, 2}, {1, 1.5, 0.5, 2.5}}, "t"), "stays near 1.5");
  EXPECT_EQ(describe_curve({{0, kUnknown}}, "t"), "");
}

TEST(Findings, SLOW_EveryChartOfACallHasOneSentence) {
  const Problem problem = test::parse_problem(
      test::kCall, {"scheme.kind=milstein", "estimator.tolerance=0.2", "cost.seconds=0.001",
                    "cost.estimators=['mlmc']", "advantage.estimators=['mlmc', 'qa-mlmc']",
                    "advantage-time.estimators=['mlmc', 'qa-mlmc']", "coverage.repeats=4",
                    "parameter.points=2", "lab.seconds=0", "distribution.accuracy=0.01",
                    "summary.samples=1000", "summary.seconds=0.001"});
  for (const Entry* chart : list_charts(problem)) {
    const std::string finding = compute_chart(chart->kind, problem).finding;
    EXPECT_TRUE(finding.ends_with('.') && !finding.contains(". "))
        << chart->kind << ": " << finding;
  }
}

TEST(Findings, AFittedRateHasItsStandardError) {
  const Problem problem =
      test::parse_problem(test::kCall, {"scheme.kind=milstein", "estimator.tolerance=0.02"});
  const Result result = estimate(*problem.sampler, problem.settings);
  ASSERT_GT(result.rate_errors.beta, 0);
  const std::string rate = format_rate_with_error(result.rates.beta, result.rate_errors.beta);
  const Plot plot = make_result_chart("variance", result, kUnknown);
  EXPECT_TRUE(rate.contains("±"));
  EXPECT_TRUE(plot.finding.contains(rate) && plot.series.back().name.contains(rate));
  EXPECT_TRUE(format_estimate_text(problem, result, {}).contains(rate));
}

TEST(Findings, AnOverlayNamesItsBestRunUnlessTheRunsAgree) {
  const auto make_variance_plot = [](double beta) {
    return Plot{.id = "variance", .metrics = {{"beta", "", beta}, {"beta_error", "", 0.05}}};
  };
  const auto make_cost_line = [](double cost) {
    return Plot{.id = "cost",
                .x = {.from = 3e-5},
                .series = {{.basis = Basis::kProjected, .points = {{1e-3, 1}, {1e-4, cost}}}}};
  };
  const auto compare_pair = [](const Plot& first, const Plot& second) {
    return compare_plots(std::vector<NamedPlot>{{"First", &first}, {"Second", &second}});
  };
  EXPECT_TRUE(compare_pair(make_variance_plot(2), make_variance_plot(1)).starts_with("First"));
  EXPECT_FALSE(compare_pair(make_variance_plot(2), make_variance_plot(1.9)).contains("First"));
  EXPECT_EQ(compare_pair(make_variance_plot(2), make_variance_plot(kUnknown)), "");
  const std::string costs = compare_pair(make_cost_line(700), make_cost_line(100));
  EXPECT_TRUE(costs.starts_with("Second") && costs.contains("7×")) << costs;
}

TEST(CostPreview, PassesNearTheRunsOwnCostWithOrWithoutASampler) {
  for (const std::string kind : {"mc", "mlmc", "mlqmc"}) {
    Problem problem = test::parse_problem(
        test::kCall,
        {"scheme.kind=milstein", "estimator.kind=" + kind, "estimator.tolerance=0.01"});
    const Result result = estimate(*problem.sampler, problem.settings);
    for (const bool has_sampler : {true, false}) {
      problem.sampler = has_sampler ? problem.sampler : nullptr;
      const Plot plot = make_preview_chart("cost", result, problem, make_cost_options({kind}));
      const PlotPoint point = std::ranges::min(
          plot.series.at(0).points, {},
          [](const PlotPoint& at) { return std::abs(std::log(at.x / (0.01 * 0.01))); });
      EXPECT_NEAR(std::log(point.y / result.get_total_cost()), 0, std::log(2.5))
          << kind << has_sampler;
      EXPECT_EQ(plot.content_hash, result.content_hash);
    }
    EXPECT_TRUE(make_preview_chart("cost", {}, problem, make_cost_options({kind})).series.empty());
  }
}

TEST(CostPreview, TheReportAndTheChartShowOneExponent) {
  const Problem problem = test::parse_problem(
      test::kCall, {"scheme.kind=milstein", "estimator.kind=mlqmc", "estimator.tolerance=0.005"});
  const Result result = estimate(*problem.sampler, problem.settings);
  const Plot plot = make_preview_chart("cost", result, problem, make_cost_options({"mlqmc"}));
  const CostExponent exponent = list_cost_exponents(plot).at(0);
  EXPECT_LT(exponent.fitted, 1.7);
  EXPECT_GT(exponent.standard_error, 0);
  const std::string shown = format_rate_with_error(exponent.fitted, exponent.standard_error);
  EXPECT_TRUE(plot.series.at(0).name.contains(shown));
  EXPECT_TRUE(format_estimate_text(problem, result, {}).contains(shown));
}

}  // namespace
}  // namespace levelscope
