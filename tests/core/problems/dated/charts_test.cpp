#include "core/studies/charts/compute_chart.hpp"

#include "tests/support/dated_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

TEST(DatedCharts, ShowTheDatesOfEachLevelAndTheConvention) {
  const Plot plot = compute_chart(
      "dates", parse_problem(make_toml(kMerton, kAveragePrice), {"payoff.dates=[0, 0.5, 1.5, 2]"}));
  ASSERT_EQ(plot.series.size(), 2U);
  DoubleVector added;
  for (const PlotPoint& point : plot.series.back().points) {
    added.insert(added.end(), {point.y, point.x});
  }
  EXPECT_EQ(added, (DoubleVector{0, 2, 1, 1.5, 2, 0.5}));
  EXPECT_EQ(plot.series.front().points.size(), 3U);
  EXPECT_TRUE(contains_text(plot.notes, "Today's spot counts"));
}

TEST(DatedCharts, SLOW_PlainCostGrowsWithTheDatesAndMultilevelCostDoesNot) {
  const Plot plot = compute_chart(
      "date-cost", parse_problem(make_toml(kLognormal, kAveragePrice),
                                 {"date-cost.most_dates=1000", "estimator.tolerance=0.003",
                                  "date-cost.seconds_per_point=0.05"}));
  const auto get_cost_ratio = [&](std::size_t series) {
    return plot.series[series].points.at(5).y / plot.series[series].points.at(3).y;
  };
  EXPECT_NEAR(get_cost_ratio(0), 10, 1);
  for (const std::size_t series : {2, 3, 4, 5}) {
    EXPECT_LT(get_cost_ratio(series), 2.5) << plot.series[series].name;
  }
  EXPECT_NEAR(plot.series[1].points.at(3).y / plot.series[0].points.at(3).y, 1, 0.15);
}

}  // namespace
}  // namespace levelscope::test
