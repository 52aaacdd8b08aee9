#include <gtest/gtest.h>

#include <cmath>

#include "core/files/report/csv.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

Plot compute_call_summary(const StringList& extra_overrides) {
  StringList overrides{"scheme.kind=milstein", "estimator.tolerance=0.01",
                       "summary.finest_level=5"};
  overrides.insert(overrides.end(), extra_overrides.begin(), extra_overrides.end());
  return compute_chart("summary", test::parse_problem(test::kCall, overrides));
}

TEST(Summary, MatchesTheoryForMilsteinCall) {
  const Plot plot = compute_call_summary({});
  const std::vector<Plot> panels = split_panels(plot);
  ASSERT_EQ(panels.size(), 6U);
  EXPECT_TRUE(plot.complete);
  const std::vector<PlotPoint>& variances = panels[0].series.at(1).points;
  EXPECT_NEAR(std::log2(variances.at(3).y / variances.at(4).y), 2, 0.2);
  EXPECT_NEAR(panels[1].series.at(0).points.back().y, test::kCallValue, 0.4);
  for (const PlotPoint& point : panels[2].series.at(0).points) {
    EXPECT_TRUE(point.y > 0 && point.y < 1);
  }
  EXPECT_GT(panels[3].series.at(0).points.back().y, 3);
  // Level 0 takes V/ε² samples or more, and V is about 160.
  ASSERT_EQ(panels[4].series.size(), 5U);
  EXPECT_EQ(panels[4].series.back().basis, Basis::kMeasured);
  EXPECT_NEAR(std::log10(panels[4].series.back().points.front().y * 1e-4 / 160), 0.4, 0.4);
  // With β > γ, ε²·cost levels off for MLMC and grows for standard Monte Carlo.
  const std::vector<PlotPoint>& plain = panels[5].series.at(0).points;
  const std::vector<PlotPoint>& multilevel = panels[5].series.at(1).points;
  EXPECT_LT(multilevel.back().y, 2 * multilevel.at(2).y);
  EXPECT_GT(plain.back().y, 10 * multilevel.back().y);
  EXPECT_NE(format_plot_csv(plot).find("\nsummary/kurtosis,,measured,Level l,5,Kurtosis,"),
            std::string::npos);
}

TEST(Summary, ProjectedSampleCountMatchesRun) {
  const Series run =
      split_panels(compute_call_summary({"summary.tolerances=[0.01]"}))[4].series.at(0);
  const Series plan = split_panels(compute_call_summary(
      {"summary.tolerances=[0.01]", "summary.samples=20000", "summary.seconds=1e-6"}))[4]
                          .series.at(0);
  EXPECT_EQ(plan.basis, Basis::kProjected);
  EXPECT_EQ(plan.points.at(0).x, run.points.at(0).x);
  EXPECT_NEAR(plan.points.at(0).y / run.points.at(0).y, 1, 0.25);
}

}  // namespace
}  // namespace levelscope
