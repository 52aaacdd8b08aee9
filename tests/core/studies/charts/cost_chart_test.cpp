#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>

#include "core/estimators/cost_forecast.hpp"
#include "core/estimators/estimator.hpp"
#include "core/files/experiment_file.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/sweep.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

Plot compute_call_cost_chart(StringList overrides) {
  overrides.insert(overrides.begin(), {"scheme.kind=milstein", "cost.seconds=0.06"});
  return compute_chart("cost", test::parse_problem(test::kCall, overrides));
}

/// Interpolates the cost of `line` at `mse`; NaN outside its range.
double interpolate_line(const Series& line, double mse) {
  for (std::size_t i = 1; i < line.points.size(); ++i) {
    const PlotPoint& loose = line.points[i - 1];
    const PlotPoint& tight = line.points[i];
    if (tight.x <= mse && mse <= loose.x) {
      return loose.y *
             std::pow(tight.y / loose.y, std::log(mse / loose.x) / std::log(tight.x / loose.x));
    }
  }
  return kUnknown;
}

TEST(CostChart, SLOW_ComparesBestQuantumAndClassicalCurves) {
  const Plot plot = compute_call_cost_chart({"cost.estimators=['mlmc', 'mlqmc', 'qa-mlmc']"});
  ASSERT_EQ(plot.series.size(), 6);
  EXPECT_EQ(plot.series[0].basis, Basis::kMeasured);
  EXPECT_EQ(plot.series[1].basis, Basis::kProjected);
  EXPECT_EQ(plot.series[4].basis, Basis::kEmulated);
  EXPECT_NEAR(get_metric_value(plot.metrics, "mlmc_exponent"), 2, 0.05);
  EXPECT_EQ(plot.facts.at(0).text, "mlqmc");
  EXPECT_TRUE(test::contains_text({plot.notes.front()}, "mlqmc"));
  EXPECT_FALSE(get_metric_value(plot.metrics, "crossover_mse") > 1e-6);
  EXPECT_TRUE(test::contains_text(plot.notes, "2.00 for mlqmc, but"));
  // The initial range covers the measured points, not the whole projection.
  EXPECT_GT(plot.x.from, 1000 * plot.series[1].points.back().x);
  EXPECT_LT(plot.x.from, plot.series[2].points.back().x);
}

TEST(CostChart, SLOW_TheLinesMeetAtTheCrossoverAndTheScaledViewIsFlatForMlmc) {
  const Plot plot =
      compute_call_cost_chart({"cost.estimators=['mlmc', 'qa-mlmc']", "cost.view=scaled"});
  const double crossover = get_metric_value(plot.metrics, "crossover_mse");
  ASSERT_GT(crossover, 0) << plot.notes.front();
  EXPECT_LT(crossover, 0.02);
  const Series& mlmc = plot.series.at(1);
  EXPECT_NEAR(interpolate_line(mlmc, crossover) / interpolate_line(plot.series.at(3), crossover), 1,
              1e-6);
  EXPECT_NEAR(mlmc.points.back().y / mlmc.points.at(6).y, 1, 0.3);
}

TEST(Accounting, SLOW_EveryPilotIsCountedInRunsAndInProjections) {
  const Problem problem = test::parse_problem(test::kCall, {"scheme.kind=milstein"});
  const CostForecast forecast(*problem.sampler, problem.settings, {});
  // At this tolerance pilots dominate the cost, so omitting one fails the check.
  constexpr double kTolerance = 2;
  for (const std::string& kind : forecast.list_estimators()) {
    EstimatorSettings settings = convert_settings(kind, problem.settings);
    settings.tolerance = kTolerance;
    double spent = 0;
    double planning = 0;
    for (settings.seed = 1; settings.seed <= 16; ++settings.seed) {
      const Result result = estimate(*problem.sampler, settings);
      spent += (result.cost + result.pilot_cost) / 16;
      planning += result.pilot_cost / 16;
    }
    if (get_estimator_part(kind).quantum) {
      EXPECT_GT(planning, 0.6 * spent) << kind;
    }
    for (const bool projected : {false, true}) {
      const Sweep sweep = run_sweep(problem, {.estimators = {kind},
                                              .tolerances = {kTolerance},
                                              .repeats = 16,
                                              .project_only = projected,
                                              .forecast = &forecast});
      EXPECT_NEAR(std::log(sweep.points.at(0).cost / spent), 0, std::log(1.5))
          << kind << (projected ? " projected" : " run");
    }
  }
}

TEST(CostChart, SLOW_ProjectsNoCostForUnreachableBias) {
  Experiment experiment = read_experiment(test::get_source_path("resources/examples/lewis.toml"));
  experiment.set_value("scheme.radius", 0.7937);
  experiment.set_value("cost.estimators", StringList{"mlmc"});
  experiment.set_value("cost.repeats", 2.0);
  const Plot plot = compute_chart("cost", make_problem(experiment));
  EXPECT_TRUE(test::contains_text(plot.notes, "a run would stop"));
  EXPECT_TRUE(plot.series.back().points.empty());
}

TEST(Accounting, SLOW_ControlVariatesReduceClassicalAndQuantumCost) {
  for (const std::string kind : {"mlmc", "qa-mlmc"}) {
    DoubleVector costs;
    for (const std::string flag : {"false", "true"}) {
      const Problem problem = test::parse_problem(
          test::kCall, {"scheme.kind=milstein", "estimator.control_variates=" + flag});
      SweepPlan plan{
          .estimators = {kind}, .tolerances = {kind == "mlmc" ? 0.005 : 0.03}, .repeats = 2};
      costs.push_back(run_sweep(problem, plan).points.at(0).cost);
      plan.project_only = true;
      EXPECT_NEAR(std::log(run_sweep(problem, plan).points.at(0).cost / costs.back()), 0,
                  std::log(1.5))
          << kind << flag;
    }
    EXPECT_LT(costs[1], 0.8 * costs[0]) << kind;
  }
}

/// The examples on which the projection is biased, so that every marker is off its line, with an
/// upper bound on the factor. All other gaps are sampling noise.
const std::map<std::string, double> kBiasedProjections{{"asian-on-dates-heston", 8},
                                                       {"barrier-with-rebate", 4},
                                                       {"implied-surface", 4},
                                                       {"smoothed-digital", 80},
                                                       {"vix-call", 4}};

TEST(CostChart, SLOW_MeasuredCostsMatchProjectionsOnEveryExample) {
  // The logarithm of an MSE from 16 repeats has the standard error √(2/16), and cost ∝ 1/MSE.
  const double max_noise = 3 * std::sqrt(2.0 / 16);
  double markers = 0;
  double close = 0;
  for (const auto& file :
       std::filesystem::directory_iterator(test::get_source_path("resources/examples"))) {
    if (file.path().extension() != ".toml") {
      continue;
    }
    Experiment experiment = read_experiment(file.path().string());
    if (experiment.get_model().has_key("command")) {
      continue;  // An external program needs consent.
    }
    const Problem problem = make_problem(experiment);
    StringList kinds{problem.settings.kind};
    if (get_estimator_part(kinds[0]).make_custom_levels) {
      // Its own runs exceed `cost.seconds`.
      kinds = {get_estimator_part(kinds[0]).inner_estimator};
    }
    experiment.set_value("cost.estimators", kinds);
    experiment.set_value("cost.seconds", 0.08);
    const Plot plot = compute_chart("cost", make_problem(experiment));
    SCOPED_TRACE(file.path());
    EXPECT_EQ(plot.diagnostics.get_warnings(), StringList()) << "runs did not converge";
    ASSERT_FALSE(plot.series.empty() || plot.series.back().points.empty()) << "no projection";
    if (plot.series.size() < 2) {
      continue;  // No run fits in `cost.seconds`.
    }
    const auto biased = kBiasedProjections.find(file.path().stem());
    const bool is_biased = biased != kBiasedProjections.end();
    for (const PlotPoint& run : plot.series[0].points) {
      // NaN if the marker is beyond the end of the line.
      const double gap = std::abs(std::log(run.y / interpolate_line(plot.series[1], run.x)));
      markers += std::isfinite(gap) && !is_biased ? 1 : 0;
      close += gap <= std::log(1.5) && !is_biased ? 1 : 0;
      EXPECT_FALSE(gap > (is_biased ? std::log(biased->second) : max_noise))
          << "factor " << std::exp(gap) << " at " << run.x;
      EXPECT_TRUE(!(gap > std::log(1.5)) ||
                  test::contains_text(plot.notes, "off its line for " + kinds[0]))
          << run.x;
    }
  }
  EXPECT_GT(markers, 80);
  EXPECT_GT(close, 0.8 * markers);
}

}  // namespace
}  // namespace levelscope
