#include "core/studies/calibration/random_calibration.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/numerics/stats/normal.hpp"
#include "core/studies/calibration/random_cases.hpp"
#include "core/studies/calibration/reference_values.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

/// The families up to `tail` have ordinary problems, and the rest aim at the method's weaknesses.
constexpr std::size_t kOrdinaryFamilyCount = 15;

/// Draws `runs_per_family` problems of each family, of which `min_fraction` must converge.
void expect_all_correct(std::span<const RandomFamily> families, int runs_per_family,
                        double min_fraction) {
  CalibrationPlan plan{
      .milliseconds_per_run = 2,
      .random_problem_count = runs_per_family * static_cast<int>(get_random_families().size())};
  for (const RandomFamily& family : families) {
    plan.filters.emplace_back(family.name);
  }
  const std::vector<RandomRun> runs = calibrate_random_problems(plan);
  for (const RandomRun& run : runs) {
    EXPECT_NE(run.outcome, RunOutcome::kIncorrect) << run.get_error_ratio() << " tolerances:\n"
                                                   << run.experiment;
  }
  const std::vector<FamilySummary> summaries = summarise_families(runs);
  ASSERT_EQ(summaries.size(), families.size() + 1);
  for (const FamilySummary& summary : summaries) {
    EXPECT_EQ(summary.correct + summary.incorrect + summary.stopped + summary.diverged,
              summary.runs);
    EXPECT_GT(summary.correct, 0) << summary.family;
  }
  const FamilySummary& all = summaries.back();
  EXPECT_EQ(all.runs, runs_per_family * std::ssize(families));
  EXPECT_GT(all.correct, min_fraction * all.runs);
  EXPECT_LE(all.diverged_by_default, all.runs / 100);
  EXPECT_LT(all.rms_error, 1.1);
  EXPECT_GT(all.coverage, 0.97);
}

TEST(RandomCalibration, SLOW_NoConvergedRunIsIncorrect) {
  expect_all_correct(get_random_families().first(kOrdinaryFamilyCount), 20, 0.85);
}

/// More of these exhaust their `cost_limit`, which is about a quarter of a second.
TEST(RandomCalibration, SLOW_NoConvergedRunOfAHardFamilyIsIncorrect) {
  expect_all_correct(get_random_families().subspan(kOrdinaryFamilyCount), 10, 0.7);
}

/// On the coarse levels most losses are exactly 0, but the limit has no atom.
TEST(RandomCalibration, SLOW_QuantileIgnoresCoarseLevelAtom) {
  constexpr const char* kLoss = R"(
estimator = { probability = 0.8992, tolerance = 0.002 }
[model]
kind = "nested"
outer = ['x ~ normal(0, 1)']
inner = ['e ~ normal(0, 1)']
phi = ["0.33*x + 0.944*e < -2.043"]
g = "z1"
)";
  EXPECT_TRUE(test::matches_reference(test::estimate_toml(kLoss, {"estimator.statistic=tail-mean"}),
                                      0.062353));
  EXPECT_TRUE(test::matches_reference(
      test::estimate_toml(kLoss, {"estimator.statistic=quantile"}),
      compute_normal_cdf((0.33 * compute_normal_quantile(0.8992) - 2.043) / 0.944)));
}

/// With this seed, level 0 has no default in its first 8,192 samples, and level 1 has some.
TEST(RandomCalibration, AllZeroFirstLevelIsNotTreatedAsConstant) {
  const Result result = test::estimate_toml(R"(
estimator = { tolerance = 1.7e-5, seed = 6000570 }
[model]
kind = "nested"
outer = ['x ~ normal(0, 1)']
inner = ['e ~ normal(0, 1)']
phi = ['0.6502*x + 0.7598*e < -3.266']
g = 'max(z1 - 0.001006, 0)'
)");
  EXPECT_TRUE(test::matches_reference(result, 0.00039663));
}

TEST(RandomCalibration, ExperimentFileReproducesRun) {
  const CalibrationPlan plan{.seed = 3,
                             .milliseconds_per_run = 1,
                             .filters = {"vanilla", "tail"},
                             .random_problem_count = 90,
                             .overrides = {"estimator.confidence=0.9"}};
  const std::vector<RandomRun> runs = calibrate_random_problems(plan);
  ASSERT_EQ(runs.size(), 6);
  for (const RandomRun& run : runs) {
    const Result repeated = test::estimate_toml(run.experiment);
    EXPECT_EQ(repeated.estimate, run.estimate) << run.experiment;
    EXPECT_EQ(repeated.confidence, 0.9);
  }
}

TEST(RandomCalibration, RejectsOverridesOfGeneratedKeys) {
  for (const char* change : {"model.spot=1", "estimator.statistic=quantile", "estimator.nope=1"}) {
    EXPECT_THROW(calibrate_random_problems({.random_problem_count = 1, .overrides = {change}}),
                 InputError)
        << change;
  }
  EXPECT_THROW(calibrate_random_problems({.filters = {"nothing"}, .random_problem_count = 1}),
               InputError);
}

TEST(RandomCalibration, CountsAllOutcomesAndScoresOnlyConvergedRuns) {
  const auto run = [](RunOutcome outcome, double estimate) {
    RandomRun made{.family = "skew",
                   .reference_value = 1,
                   .tolerance = 0.5,
                   .estimate = estimate,
                   .outcome = outcome};
    made.error_ratios = {made.get_error_ratio()};
    made.coverings = {outcome == RunOutcome::kCorrect};
    return made;
  };
  const FamilySummary summary =
      summarise_families({run(RunOutcome::kCorrect, 1.5), run(RunOutcome::kIncorrect, -2.5),
                          run(RunOutcome::kStopped, 99), run(RunOutcome::kDiverged, 9)})
          .front();
  EXPECT_EQ((std::vector{summary.correct, summary.incorrect, summary.stopped, summary.diverged}),
            (std::vector{1, 1, 1, 1}));
  EXPECT_DOUBLE_EQ(summary.max_error, 7);
  EXPECT_DOUBLE_EQ(summary.rms_error, 5);
}

TEST(ReferenceValues, MatchIndependentValuesOfHardProblems) {
  EXPECT_NEAR(compute_cir_hitting_probability(0.04, 1, 0.04, 0.39, 1), 0.413837424, 1e-8);
  EXPECT_NEAR(compute_cir_quantile(0.04, 1, 0.04, 0.3, 1, 0.00409562403), 1e-4, 1e-10);
  const NormalVariable spring = solve_linear_pair({0, 0}, {0, 1, -4e6, 0}, {0, 2000}, 1)[0];
  EXPECT_NEAR(1 - 2 * spring.compute_exceedance(1), 0.842665329, 1e-8);
  const NormalVariable fast =
      solve_linear_pair({-0.28, 1.59}, {-1.15, -0.0584, 1550, -1550}, {0.396, 34.3}, 3.96)[1];
  EXPECT_NEAR(fast.compute_excess(-0.8289), 0.860990485, 1e-8);
}

TEST(ReferenceValues, MatchIndependentValues) {
  EXPECT_NEAR(integrate_normal([](double z) { return std::abs(z); }),
              std::sqrt(2 / std::numbers::pi), 1e-6);
  EXPECT_NEAR(price_cev_call(100, 100, 0.3, -2, 1), 12.124419, 1e-5);
  EXPECT_NEAR(price_vasicek_bond(0.0135, 1.76, 0.0675, 0.0406, 19.8), 0.2723202, 1e-6);
  EXPECT_NEAR(price_cir_bond(0.02, 1, 0.05, 1e-3, 3), price_vasicek_bond(0.02, 1, 0.05, 0, 3),
              1e-6);
  EXPECT_NEAR(
      solve_backward_equation([](double x) { return x - x * x * x; }, [](double) { return 1; },
                              [](double x) { return x * x; }, 1, 5.5, 2),
      0.89697197, 1e-4);
}

}  // namespace
}  // namespace levelscope
