#include <algorithm>
#include <cmath>

#include "core/estimators/quantum/charts/comparison.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using quantum::Crossover;
using test::contains_text;

Plot compute_chart(const char* kind, StringList overrides = {}, const PlotListener& listener = {}) {
  overrides.emplace_back("scheme.kind=milstein");
  return compute_chart(kind, test::parse_problem(test::kCall, overrides), {}, listener);
}

const std::vector<PlotPoint>& get_points(const Plot& plot, const std::string& name) {
  return plot.series.at(std::ranges::find(plot.series, name, &Series::name) - plot.series.begin())
      .points;
}

double sum_points(const std::vector<PlotPoint>& series) {
  double sum = 0;
  for (const PlotPoint& point : series) {
    sum += point.y;
  }
  return sum;
}

double compute_slope(const PlotPoint& from, const PlotPoint& to) {
  return std::log(to.y / from.y) / std::log(to.x / from.x);
}

TEST(Lab, HistogramConvergesToExactDistribution) {
  DoubleVector shot_counts;
  const Plot plot = compute_chart(
      "lab", {"lab.qubits=3", "lab.shots=100000", "lab.seconds=0.16"},
      [&](const Plot& snapshot) { shot_counts.push_back(sum_points(snapshot.series[0].points)); });
  EXPECT_EQ(shot_counts, (DoubleVector{0, 6250, 25000, 56250}));
  const DoubleVector probabilities = {0.0225792, 0.90654201, 0.050176, 0.01505799, 0.0056448};
  for (std::size_t y = 0; y < probabilities.size(); ++y) {
    EXPECT_NEAR(get_points(plot, "Exact law").at(y).y, 1e5 * probabilities[y], 1e-3);
    EXPECT_NEAR(get_points(plot, "State vector").at(y).y, 1e5 * probabilities[y], 1e-3);
    EXPECT_NEAR(get_points(plot, "Shots (emulated)").at(y).y, 1e5 * probabilities[y],
                4 * std::sqrt(1e5 * probabilities[y]));
  }
  // Of 15 classical samples, only 0 successes rounds to outcome 0.
  EXPECT_NEAR(get_points(plot, "Classical, equal cost").front().y, 1e5 * std::pow(0.8, 15), 1e-6);
  EXPECT_NEAR(sum_points(get_points(plot, "Classical, equal cost")), 1e5, 1e-6);
}

TEST(Lab, AmplitudesZeroAndOneGiveOneOutcome) {
  EXPECT_EQ(compute_chart("lab", {"lab.amplitude=0", "lab.seconds=0"}).series[0].points.front().y,
            1000);
  EXPECT_EQ(compute_chart("lab", {"lab.amplitude=1", "lab.seconds=0"}).series[0].points.back().y,
            1000);
}

TEST(Lab, QuantumErrorHasTwiceTheClassicalSlope) {
  const Plot plot = compute_chart("lab-error", {"lab-error.qubits=20"});
  const auto& emulated = get_points(plot, "Quantum (emulated)");
  const auto& measured = get_points(plot, "Classical (measured)");
  EXPECT_NEAR(compute_slope(emulated.at(3), emulated.back()), -1, 0.15);
  EXPECT_NEAR(compute_slope(measured.at(3), measured.back()), -0.5, 0.05);
}

TEST(Budget, ShowsEachLevelOfAQuantumRunOnly) {
  const Plot plot = compute_chart("budget", {"estimator.kind=qa-mlmc", "estimator.tolerance=0.2"});
  EXPECT_NEAR(sum_points(get_points(plot, "Error budget")), 0.12, 1e-12);
  EXPECT_GT(get_points(plot, "Oracle calls").front().y, 100 * 14 / 0.12);
  EXPECT_GE(get_points(plot, "Rounds").size(), 3U);
  EXPECT_TRUE(test::throws_error([] { compute_chart("budget"); }, "not-applicable"));
}

TEST(Advantage, FindsLastCrossoverOfCheapestCurves) {
  const auto find_test_crossover = [](const DoubleVector& costs) {
    return quantum::find_crossover(
        {{1, 0.1, 0.01},
         {{"slow", false, {9, 9e3, 9e6}}, {"fast", false, {1, 100, 1e4}}, {"q", true, costs}}});
  };
  const Crossover found = find_test_crossover({25, 250, 2500});
  EXPECT_NEAR(found.error, 0.04, 1e-12);
  EXPECT_EQ(found.classical, "fast");
  EXPECT_NEAR(found.amount, 625, 1e-9);
  EXPECT_EQ(find_test_crossover({0.5, 50, 2e4}).kind, Crossover::Kind::kClassicalCheaper);
  EXPECT_EQ(find_test_crossover({0.5, 5, kUnknown}).kind, Crossover::Kind::kQuantumCheaper);
}

TEST(Advantage, CrossoverMatchesAnalyticValue) {
  // On one exact level, (2.58·σ/ε)²/0.9 classical samples equal about 117·σ/ε calls plus a pilot of
  // 2¹⁴ at σ/ε = 55.7. With no pilot the crossover would be at 16.
  const Plot plot = compute_chart(
      "advantage", test::parse_problem(
                       test::kCall, {"scheme.kind=exact", "advantage.estimators=['mc', 'qa-mc']"}));
  ASSERT_EQ(plot.reference_lines.size(), 1U);
  EXPECT_NEAR(14.72 / plot.reference_lines.front().x, 55.7, 5);
  EXPECT_NEAR(compute_slope(get_points(plot, "qa-mc").at(20), get_points(plot, "qa-mc").back()), -1,
              0.01);
}

TEST(Advantage, SLOW_UsesBestBaselineAndSpansProvedConstants) {
  const Plot plot = compute_chart("advantage");
  EXPECT_EQ(plot.facts.at(0).text, "mlqmc");
  EXPECT_TRUE(contains_text({plot.notes.front()}, "mlqmc") &&
              contains_text({plot.notes.front()}, "qa-mlmc"));
  EXPECT_TRUE(contains_text(plot.notes, "one oracle call counts as one classical sample"));
  ASSERT_EQ(plot.spans.size(), 1U);
  EXPECT_NEAR(std::log10(plot.spans[0].to), -1, 0.6);
  EXPECT_NEAR(std::log10(plot.spans[0].from), -7, 1);
}

TEST(Advantage, SLOW_TimeScalesWithHardwareAndReportsNoCrossover) {
  const StringList options = {"advantage.decades=5", "advantage-time.decades=5",
                              "advantage-time.clock_rate=10", "advantage-time.step_time=8",
                              "advantage-time.cores=4"};
  const Plot cost = compute_chart("advantage", options);
  const Plot time = compute_chart("advantage-time", options);
  EXPECT_DOUBLE_EQ(get_points(time, "qa-mlmc").back().y,
                   9500.0 / 40 / 10 * get_points(cost, "qa-mlmc").back().y);
  EXPECT_DOUBLE_EQ(get_points(time, "mlmc").back().y, 2e-9 * get_points(cost, "mlmc").back().y);
  // A run at the smallest tolerance reports each level's longest circuit and its cost per call.
  const PlotPoint coherent = get_points(time, "Longest coherent run").back();
  const Result run = test::estimate_toml(
      test::kCall, {"scheme.kind=milstein", "estimator.kind=qa-mlmc", "estimator.tolerance=1e-4"});
  double max_circuit_cost = 0;
  for (const LevelRow& row : run.levels) {
    max_circuit_cost =
        std::max(max_circuit_cost, get_metric_value(row.metrics, "longest_run") * row.cost);
  }
  EXPECT_DOUBLE_EQ(coherent.x, 1e-4);
  EXPECT_NEAR(coherent.y / (9500.0 / 40 / 10 * max_circuit_cost), 1, 1e-9);
  EXPECT_TRUE(time.reference_lines.empty());
  EXPECT_TRUE(contains_text(time.notes, "no crossover in range"));
  EXPECT_TRUE(contains_text(time.notes, "Chakrabarti") &&
              contains_text(time.notes, "autocallable"));
}

TEST(Advantage, RejectsInapplicableEstimator) {
  EXPECT_TRUE(test::throws_error(
      [] { compute_chart("advantage", {"advantage.estimators=['q-nest-expect']"}); },
      "not-applicable", "advantage.estimators", {"q-nest-expect", "qa-mlmc"}));
}

TEST(Advantage, SLOW_TimeCrossoverIsDeterministic) {
  const auto compute_crossover = [] {
    return get_metric_value(
        compute_chart("advantage-time", {"advantage-time.estimators=['mlmc', 'qa-mlmc']",
                                         "advantage-time.hardware=stamatopoulos-zeng-2024"})
            .metrics,
        "crossover_tolerance");
  };
  const double first = compute_crossover();
  EXPECT_GT(first, 0);
  EXPECT_EQ(compute_crossover(), first);
}

TEST(Lab, SpeedUpDecreasesWithCircuitDepthLimit) {
  const Plot plot = compute_chart("lab-depth", {"lab-depth.error=1e-5", "lab-depth.repeats=40"});
  const std::vector<PlotPoint>& calls = plot.series.at(0).points;
  EXPECT_NEAR(compute_slope(calls.at(2), calls.at(9)), -1, 0.1);
  EXPECT_NEAR(compute_slope(calls.at(calls.size() - 3), calls.back()), 0, 0.1);
  for (std::size_t i = 0; i < calls.size(); ++i) {
    EXPECT_NEAR(std::log(calls[i].y / plot.series[1].points[i].y), 0, std::log(1.5)) << calls[i].x;
  }
  EXPECT_GT(get_metric_value(plot.metrics, "speed_up"), 1000);
  EXPECT_LT(get_metric_value(plot.metrics, "shallow_speed_up"), 1);
  EXPECT_LE(get_metric_value(plot.metrics, "miss_rate"), 0.015);
}

TEST(LongestRun, LimitsEveryCircuitAndStillMeetsTheTolerance) {
  const StringList digital = {"payoff.kind=digital", "scheme.kind=exact", "estimator.kind=qa-mc",
                              "estimator.tolerance=0.002", "estimator.subroutine=iterative"};
  StringList limited = digital;
  limited.emplace_back("estimator.longest_run=8");
  const Result unlimited = test::estimate_toml(test::kCall, digital);
  const Result shallow = test::estimate_toml(test::kCall, limited);
  EXPECT_TRUE(test::matches_reference(shallow, 0.53232482));
  EXPECT_GT(get_metric_value(unlimited.levels.at(0).metrics, "longest_run"), 50);
  EXPECT_LE(get_metric_value(shallow.levels.at(0).metrics, "longest_run"), 8);
  EXPECT_GT(shallow.cost, 4 * unlimited.cost);
  limited.emplace_back("estimator.subroutine=montanaro");
  EXPECT_TRUE(test::throws_error([&] { test::estimate_toml(test::kCall, limited); },
                                 "conflicting-keys", "estimator.longest_run", {"montanaro"}));
}

}  // namespace
}  // namespace levelscope
