#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/studies/calibration/reference_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr double kDigitalValue = 0.53232482;

Problem make_call_problem(const StringList& changes) {
  StringList all{"estimator.kind=mlqmc", "scheme.kind=milstein"};
  all.insert(all.end(), changes.begin(), changes.end());
  return parse_problem(kCall, all);
}

Result run_problem(const Problem& problem) { return estimate(*problem.sampler, problem.settings); }

struct Calibration {
  double coverage = 0;
  double error_in_tolerances = 0;
  double error_in_standard_errors = 0;
};

Calibration measure_calibration(Problem problem, double reference_value, int seeds) {
  Calibration found;
  for (int seed = 1; seed <= seeds; ++seed) {
    problem.settings.seed = seed;
    const Result result = run_problem(problem);
    EXPECT_EQ(result.status, Status::kConverged);
    const double error = result.estimate - reference_value;
    found.coverage +=
        result.low <= reference_value && reference_value <= result.high ? 1.0 / seeds : 0;
    found.error_in_tolerances += std::pow(error / result.tolerance, 2) / seeds;
    found.error_in_standard_errors += std::pow(error / result.standard_error, 2) / seeds;
  }
  return {found.coverage, std::sqrt(found.error_in_tolerances),
          std::sqrt(found.error_in_standard_errors)};
}

TEST(Mlqmc, ReachesTheMilsteinCallForAFiftiethOfTheCostOfMlmc) {
  const Result quasi = run_problem(make_call_problem({"estimator.tolerance=5e-4"}));
  EXPECT_TRUE(matches_reference(quasi, kCallValue));
  // Level 0 of MLMC alone needs this many samples.
  EXPECT_LT(50 * quasi.cost, quasi.levels[0].variance / (5e-4 * 5e-4));
  EXPECT_GT(quasi.levels[0].effective_sample_ratio, 1000);
}

TEST(Mlqmc, MatchesEveryApplicableReferenceCase) {
  const Entry& entry = get_catalogue().get_entry(Role::kEstimator, "mlqmc");
  int cases = 0;
  for (const ReferenceCase& known : get_reference_cases()) {
    Experiment experiment = known.make_experiment();
    if (is_estimator_applicable(entry, *make_problem(experiment).sampler)) {
      experiment.set_value("estimator.kind", entry.kind);
      experiment.set_value("estimator.tolerance", 3 * known.tolerance);
      EXPECT_TRUE(
          matches_reference(run_problem(make_problem(experiment)), known.value, known.uncertainty))
          << known.name;
      ++cases;
    }
  }
  EXPECT_GE(cases, 30);
}

TEST(Mlqmc, SLOW_IntervalsCoverOverManySeeds) {
  constexpr int kSeeds = 400;
  const double min_coverage = 0.9 - 3 * std::sqrt(0.9 * 0.1 / kSeeds);
  const std::vector<std::pair<StringList, double>> cases{
      {{"estimator.tolerance=0.005"}, kCallValue},
      {{"estimator.tolerance=0.003", "scheme.kind=exact"}, kCallValue},
      {{"estimator.tolerance=2e-4", "scheme.kind=exact", "payoff.kind=digital"}, kDigitalValue},
      {{"estimator.tolerance=2e-3", "payoff.kind=digital"}, kDigitalValue}};
  for (auto [changes, reference_value] : cases) {
    changes.emplace_back("estimator.confidence=0.9");
    const Calibration found =
        measure_calibration(make_call_problem(changes), reference_value, kSeeds);
    EXPECT_GT(found.coverage, min_coverage) << changes[0];
    EXPECT_LT(found.error_in_tolerances, 1.1) << changes[0];
    // Treating the points as independent would overestimate the error by a large factor.
    EXPECT_GT(found.error_in_standard_errors, 0.25) << changes[0];
  }
}

TEST(Mlqmc, UnresolvedDiscontinuityWidensInterval) {
  // The digital pays with probability ½ + 2⁻¹⁴. On 32 or 64 points, most runs find exactly a half
  // in all of their scramblings.
  const double probability = 0.5 + 0x1p-14;
  Experiment experiment = make_call_problem({"payoff.kind=digital", "scheme.kind=exact",
                                             "model.rate=0", "estimator.tolerance=2e-3"})
                              .experiment;
  experiment.set_value("payoff.strike",
                       100 * std::exp(-0.02 - 0.2 * compute_normal_quantile(probability)));
  EXPECT_NEAR(measure_calibration(make_problem(experiment), probability, 50).coverage, 1, 1e-9);
}

TEST(Mlqmc, IntervalUsesStudentsT) {
  const Result result =
      run_problem(make_call_problem({"estimator.replications=8", "scheme.kind=exact"}));
  EXPECT_NEAR((result.high - result.estimate) / result.standard_error, 3.4995, 1e-4);
}

TEST(Mlqmc, DependsOnSeedButNotThreadCount) {
  const Problem problem = make_call_problem({"estimator.tolerance=1e-3", "estimator.dimensions=8"});
  std::vector<Result> results;
  for (const int threads : {1, 3}) {
    run_with_threads(threads, [&] { results.push_back(run_problem(problem)); });
  }
  EXPECT_TRUE(matches_reference(results[0], kCallValue));
  EXPECT_EQ(results[0].estimate, results[1].estimate);
  EXPECT_EQ(results[0].high, results[1].high);
  Problem other = problem;
  other.settings.replication = 1;
  EXPECT_NE(run_problem(other).estimate, results[0].estimate);
}

TEST(Mlqmc, ResumesStoppedRun) {
  Problem problem = make_call_problem({"estimator.tolerance=5e-4"});
  std::stop_source stop;
  const Result stopped = estimate(*problem.sampler, problem.settings, Control(stop.get_token()),
                                  [&](const Result& snapshot) {
                                    if (snapshot.cost > 2e5) {
                                      stop.request_stop();
                                    }
                                  });
  EXPECT_EQ(stopped.status, Status::kStopped);
  EXPECT_TRUE(stopped.low < kCallValue && kCallValue < stopped.high);
  problem.settings.resume = stopped.samples;
  const Result resumed = run_problem(problem);
  EXPECT_TRUE(matches_reference(resumed, kCallValue));
  EXPECT_GE(resumed.history.front().cost, stopped.cost);
}

TEST(Mlqmc, RespectsCostLimitAndBudgetGoal) {
  const Result limited =
      run_problem(make_call_problem({"estimator.tolerance=1e-5", "estimator.cost_limit=1e6"}));
  EXPECT_EQ(limited.status, Status::kStopped);
  EXPECT_EQ(limited.stop_reason, StopReason::kCostLimit);
  EXPECT_TRUE(5e5 < limited.cost && limited.cost <= 1e6) << limited.cost;
  const Result spent =
      run_problem(make_call_problem({"estimator.goal=budget", "estimator.cost_limit=1e6"}));
  EXPECT_TRUE(matches_reference(spent, kCallValue));
  EXPECT_LE(spent.cost, 1e6);
  EXPECT_LT(spent.tolerance, 0.007);  // The error of MLMC's level 0 alone is twice this.
}

TEST(Mlqmc, SLOW_EdgeCasesConvergeOrReportStopReason) {
  EXPECT_TRUE(matches_reference(run_problem(make_call_problem({"model.volatility=0"})),
                                100 - 100 * std::exp(-0.05)));
  EXPECT_TRUE(matches_reference(
      run_problem(make_call_problem({"payoff.maturity=0", "payoff.strike=90"})), 10));
  for (const char* infeasible : {"estimator.tolerance=1e-14", "estimator.tolerance=1e-300"}) {
    const Result result = run_problem(make_call_problem({infeasible}));
    EXPECT_EQ(result.status, Status::kStopped);
    EXPECT_EQ(result.stop_reason, StopReason::kToleranceUnreachable);
  }
  const Result unobserved = run_problem(make_call_problem({"payoff.strike=1000"}));
  EXPECT_TRUE(unobserved.status != Status::kConverged || unobserved.high > 0);
  EXPECT_TRUE(is_rejected(kCall, {"estimator.kind=mlqmc", "estimator.replications=1"},
                          "out-of-range", "estimator.replications"));
}

TEST(Mlqmc, SLOW_ProjectionMatchesRunCost) {
  const DoubleVector tolerances{4e-3, 1e-3, 1e-4};
  Problem problem = make_call_problem({});
  const LevelModel model = LevelModel::measure_levels(*problem.sampler, 1, {});
  const DoubleVector projected =
      get_estimator_part("mlqmc").project(model, problem.settings, tolerances, {});
  for (std::size_t i = 0; i < tolerances.size(); ++i) {
    problem.settings.tolerance = tolerances[i];
    EXPECT_NEAR(std::log2(projected.at(i) / run_problem(problem).get_total_cost()), 0, 1)
        << tolerances[i];
  }
}

}  // namespace
}  // namespace levelscope::test
