#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/numerics/parallel.hpp"
#include "core/numerics/stats/line_fit.hpp"
#include "core/numerics/stats/moments.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope {
namespace {

using test::kCallValue;
using test::matches_reference;

constexpr double kDigitalValue = 0.53232482;

Problem make_call_problem(const std::string& kind, double tolerance, StringList overrides = {}) {
  overrides.insert(overrides.begin(), {"scheme.kind=milstein", "estimator.kind=" + kind});
  Problem problem = test::parse_problem(test::kCall, overrides);
  problem.settings.tolerance = tolerance;
  return problem;
}

Result run_problem(const Problem& problem) { return estimate(*problem.sampler, problem.settings); }

/// One exact level: a standard normal, replaced by `spike` with probability 1e-5.
class SpikeSampler : public LevelSampler {
 public:
  explicit SpikeSampler(double spike) : spike_(spike) {}

  SamplerTraits traits() const override { return {.last_level = 0, .last_level_is_exact = true}; }
  double cost(int /*level*/) const override { return 1; }
  void sample(Batch& batch) const override {
    batch.random.draw_normals(batch.fine);
    for (double& value : batch.fine) {
      value = batch.random.draw_uniform() < 1e-5 ? spike_ : value;
    }
  }

 private:
  double spike_;
};

/// Has an exact distribution; its samples would be NaN with probability 1e-5.
class BernoulliSampler : public SpikeSampler {
 public:
  BernoulliSampler() : SpikeSampler(kUnknown) {}
  std::optional<DiscreteDistribution> get_fine_distribution(int /*level*/) const override {
    return DiscreteDistribution{{0, 1}, {0.7, 0.3}};
  }
};

TEST(QuantumEstimators, PriceACallAndADigitalWithEverySubroutine) {
  for (const char* kind : {"qa-mc", "qa-mlmc"}) {
    for (const char* constants : {"estimator.constants=calibrated", "estimator.constants=proved"}) {
      EXPECT_TRUE(
          matches_reference(run_problem(make_call_problem(kind, 0.1, {constants})), kCallValue));
      EXPECT_TRUE(matches_reference(
          run_problem(make_call_problem(kind, 0.1, {constants, "estimator.subroutine=montanaro"})),
          kCallValue));
      EXPECT_TRUE(matches_reference(
          run_problem(make_call_problem(
              kind, 0.005, {constants, "estimator.subroutine=iterative", "payoff.kind=digital"})),
          kDigitalValue));
    }
  }
}

TEST(QuantumEstimators, SLOW_MissRateIsWithinConfidenceLevel) {
  for (const Problem& problem : {make_call_problem("qa-mlmc", 0.3), make_call_problem("qa-mc", 0.3),
                                 make_call_problem("qa-mc", 0.3, {"scheme.kind=exact"})}) {
    EstimatorSettings settings = problem.settings;
    int misses = 0;
    for (; settings.replication < 200; ++settings.replication) {
      misses += matches_reference(estimate(*problem.sampler, settings), kCallValue) ? 0 : 1;
    }
    EXPECT_LE(misses, 6);  // Exceeded once in 230 at a true rate of 1%.
  }
}

TEST(QuantumEstimators, ErrorComesFromMeasurementsNotPool) {
  Problem problem = make_call_problem("qa-mc", 0.5, {"scheme.kind=exact"});
  DoubleVector differences;
  for (; problem.settings.replication < 100; ++problem.settings.replication) {
    const Result result = run_problem(problem);
    differences.push_back(result.estimate - result.levels.front().fine_mean);
  }
  EXPECT_NEAR(std::sqrt(Moments::from_values(differences).get_variance()), 0.5 / 3, 0.05);
}

TEST(QuantumEstimators, AccountForEveryCallAndEveryError) {
  const Result result = run_problem(make_call_problem("qa-mlmc", 0.05));
  ASSERT_TRUE(matches_reference(result, kCallValue));
  EXPECT_EQ(result.basis, Basis::kEmulated);
  double calls = 0;
  double cost = 0;
  double budget = 0;
  for (const LevelRow& row : result.levels) {
    calls += row.oracle_calls;
    cost += row.oracle_calls * row.cost;
    const double error = get_metric_value(row.metrics, "error_budget");
    budget += error;
    EXPECT_GE(get_metric_value(row.metrics, "rounds"), 1);
    const double weight = std::sqrt(get_metric_value(row.metrics, "sigma_bound") * row.cost);
    const std::vector<Metric>& first = result.levels.front().metrics;
    EXPECT_NEAR(
        error / weight,
        get_metric_value(first, "error_budget") / std::sqrt(get_metric_value(first, "sigma_bound")),
        1e-12);
  }
  EXPECT_EQ(result.oracle_calls, calls);
  EXPECT_EQ(result.cost, cost);
  EXPECT_GT(result.pilot_cost, 0);
  EXPECT_LE(budget + result.bias, 0.05);
  const double pool_error = get_metric_value(result.metrics, "pool_error");
  EXPECT_NEAR(pool_error, 0.05 / 8 * 0.95, 0.05 / 8 * 0.05);
  EXPECT_NEAR(result.high - result.estimate, budget + result.bias + 2.5758293 * pool_error, 1e-8);
  ASSERT_GE(result.history.size(), 4U);
  EXPECT_TRUE(std::ranges::is_sorted(result.history, {},
                                     [](const HistoryPoint& at) { return at.low - at.high; }));
}

TEST(QuantumEstimators, AreBitIdenticalAcrossThreadCounts) {
  const Problem problem = make_call_problem("qa-mlmc", 0.1);
  Result one;
  Result three;
  run_with_threads(1, [&] { one = run_problem(problem); });
  run_with_threads(3, [&] { three = run_problem(problem); });
  EXPECT_EQ(one.estimate, three.estimate);
  EXPECT_EQ(one.high, three.high);
  EXPECT_EQ(one.cost, three.cost);
}

TEST(QuantumEstimators, ProjectionMatchesRunCostAndPublishedExponents) {
  const Problem problem = make_call_problem("qa-mlmc", 0.05);
  const LevelModel model = LevelModel::measure_levels(*problem.sampler, 1, {}, 5e7);
  const DoubleVector tolerances = {1e-2, 1e-3, 1e-4, 1e-5, 1e-6};
  const auto fit_cost_exponent = [&](const char* kind) {
    const DoubleVector costs = get_estimator_part(kind).project(
        model, convert_settings(kind, problem.settings), tolerances, {});
    return -fit_power_law(tolerances, costs).slope;
  };
  EXPECT_NEAR(fit_cost_exponent("qa-mc"), 2, 0.1);
  EXPECT_NEAR(fit_cost_exponent("qa-mlmc"), 1.2, 0.15);
  const DoubleVector projected =
      get_estimator_part("qa-mlmc").project(model, problem.settings, {0.05}, {});
  EXPECT_NEAR(run_problem(problem).get_total_cost() / projected.front(), 1, 0.25);
}

TEST(QuantumEstimators, SkipInefficientCoarseLevelsInRunAndProjection) {
  // On a lattice a fine sample costs no more than a coarse one, so no correction reduces the cost.
  const auto make_lattice_problem = [](const std::string& first) {
    return make_call_problem(
        "qa-mlmc", 0.004,
        {"scheme.kind=crr", "payoff.kind=digital", "estimator.first_level=" + first});
  };
  const Problem automatic = make_lattice_problem("auto");
  const LevelModel model = LevelModel::measure_levels(*automatic.sampler, 1, {}, 5e7);
  DoubleVector costs;
  for (const std::string first : {"auto", "0", "3"}) {
    const Problem problem = make_lattice_problem(first);
    const Result result = run_problem(problem);
    EXPECT_TRUE(matches_reference(result, kDigitalValue)) << first;
    EXPECT_TRUE(result.levels.front().is_base_term);
    EXPECT_EQ(result.levels.front().level > 0, first != "0");
    EXPECT_NEAR(std::log(result.get_total_cost() / project_cost(model, problem.settings, {})), 0,
                std::log(1.5))
        << first;
    costs.push_back(result.get_total_cost());
  }
  EXPECT_LT(costs[0], costs[1] / 10);
}

TEST(QuantumEstimators, SLOW_ProjectWhenPoolExceedsTimeBudget) {
  for (const Problem& problem : {make_call_problem("qa-mlmc", 1e-7),
                                 make_call_problem("qa-mc", 1e-3, {"estimator.time_limit=30"})}) {
    const Result result = run_problem(problem);
    EXPECT_EQ(result.basis, Basis::kProjected);
    EXPECT_EQ(result.status, Status::kStopped);
    EXPECT_TRUE(std::isnan(result.estimate));
    EXPECT_GT(result.oracle_calls, 100 * 14 / problem.settings.tolerance);
    EXPECT_EQ(result.stop_reason, StopReason::kProjectionOnly);
  }
  EXPECT_EQ(run_problem(make_call_problem("qa-mlmc", 1e-140)).stop_reason,
            StopReason::kToleranceUnreachable);
}

TEST(QuantumEstimators, ReturnLooserEstimateOnStopOrCostLimit) {
  const Problem problem = make_call_problem("qa-mlmc", 0.01);
  const std::stop_source stop;
  const Result stopped = estimate(*problem.sampler, problem.settings, Control(stop.get_token()),
                                  [&](const Result& snapshot) {
                                    if (snapshot.history.size() == 2) {
                                      stop.request_stop();
                                    }
                                  });
  const Result limited =
      run_problem(make_call_problem("qa-mlmc", 0.01, {"estimator.cost_limit=1e6"}));
  EXPECT_LE(limited.cost, 1e6);
  EXPECT_EQ(limited.stop_reason, StopReason::kCostLimit);
  EXPECT_EQ(stopped.stop_reason, StopReason::kInterrupted);
  for (const Result& result : {stopped, limited}) {
    EXPECT_EQ(result.status, Status::kStopped);
    EXPECT_GT(result.high - result.estimate, 0.02);
    EXPECT_NEAR(result.estimate, kCallValue, result.high - result.estimate);
  }
}

TEST(QuantumEstimators, SLOW_RaiseUnderestimatedSigmaBound) {
  // The pilot is unlikely to sample a spike, but the spikes make σ 9.5 and the mean 0.03.
  int raised = 0;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const Result result =
        estimate(SpikeSampler(3000), {.kind = "qa-mc", .tolerance = 0.014, .seed = seed});
    EXPECT_TRUE(matches_reference(result, 0.03));
    EXPECT_GT(get_metric_value(result.levels.front().metrics, "sigma_bound"), 7);
    raised += result.diagnostics.has_code("sigma-bound-raised") ? 1 : 0;
  }
  EXPECT_GE(raised, 1);
}

TEST(QuantumEstimators, ReportNonFinitePoolSamples) {
  const Result result = estimate(SpikeSampler(kInfinity), {.kind = "qa-mc", .tolerance = 0.005});
  EXPECT_EQ(result.status, Status::kDiverged);
  EXPECT_TRUE(std::isnan(result.estimate));
}

TEST(QuantumEstimators, UseExactDistributionWithoutPool) {
  const Result result = estimate(BernoulliSampler(), {.kind = "qa-mc", .tolerance = 1e-9});
  EXPECT_TRUE(matches_reference(result, 0.3));
  EXPECT_EQ(get_metric_value(result.metrics, "pool_error"), 0);
  EXPECT_LE(result.oracle_calls, 125 * std::sqrt(0.21) / 1e-9);
  EXPECT_EQ(estimate(BernoulliSampler(), {.kind = "qa-mc", .tolerance = 1e-13}).basis,
            Basis::kProjected);
}

TEST(QuantumEstimators, PriceDeterministicPayoff) {
  for (const char* kind : {"qa-mc", "qa-mlmc"}) {
    EXPECT_TRUE(
        matches_reference(run_problem(make_call_problem(kind, 0.001, {"model.volatility=0"})),
                          100 - 100 * std::exp(-0.05)));
  }
}

TEST(QuantumEstimators, RejectIterativeSubroutineOnUnboundedPayoff) {
  EXPECT_TRUE(test::throws_error(
      [] { run_problem(make_call_problem("qa-mlmc", 0.1, {"estimator.subroutine=iterative"})); },
      "unbounded-payoff", "estimator.subroutine"));
}

}  // namespace
}  // namespace levelscope
