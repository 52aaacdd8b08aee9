#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "core/estimators/level_study.hpp"
#include "core/numerics/parallel.hpp"
#include "core/studies/sweep.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/instruction_sets.hpp"

namespace levelscope {
namespace {

Problem make_milstein_call(StringList overrides = {}) {
  overrides.emplace_back("scheme.kind=milstein");
  return test::parse_problem(test::kCall, overrides);
}

TEST(LevelStudy, UsesEqualSampleCountsAndFitsSchemeRates) {
  const auto run_study = [](const Problem& problem) {
    return study_levels(*problem.sampler, problem.settings,
                        {.samples = 100001, .min_level = 2, .max_level = 7});
  };
  const Result milstein = run_study(make_milstein_call());
  ASSERT_EQ(milstein.levels.size(), 6);
  EXPECT_EQ(milstein.levels.front().level, 2);
  EXPECT_EQ(milstein.levels.back().samples, 100001);
  EXPECT_NEAR(milstein.rates.alpha, 1, 0.1);
  EXPECT_NEAR(milstein.rates.beta, 2, 0.1);
  EXPECT_NEAR(run_study(test::parse_problem(test::kCall, {"scheme.kind=euler"})).rates.beta, 1,
              0.1);
}

TEST(LevelStudy, RejectsInvalidLevelRange) {
  const Problem problem = make_milstein_call();
  EXPECT_THROW(study_levels(*problem.sampler, {}, {.max_level = 500}), InputError);
  EXPECT_THROW(study_levels(*problem.sampler, {}, {.min_level = 4, .max_level = 3}), InputError);
  EXPECT_THROW(study_levels(*problem.sampler, {}, {.samples = 1}), InputError);
}

TEST(LevelStudy, SuggestsSteppedSchemeForExactDefault) {
  const Problem exact = test::parse_problem(test::kCall);
  const Result result = study_levels(*exact.sampler, {}, {.samples = 100, .max_level = 4});
  EXPECT_TRUE(test::contains_text(result.diagnostics.get_warnings(), "scheme.kind"));
  try {
    study_levels(*exact.sampler, {}, {.min_level = 2, .max_level = 4});
    FAIL();
  } catch (const InputError& error) {
    EXPECT_TRUE(test::contains_text({error.get_reason()}, "scheme.kind"));
  }
}

TEST(Sweep, ProjectsTheCostExponentsOfTheMilsteinCall) {
  const Sweep sweep =
      run_sweep(make_milstein_call(), {.estimators = {"mc", "mlmc", "qa-mc", "qa-mlmc"},
                                       .tolerances = {1e-2, 1e-3, 1e-4, 1e-5, 1e-6},
                                       .project_only = true});
  ASSERT_EQ(sweep.exponents.size(), 4);
  EXPECT_NEAR(sweep.exponents[0].fitted, 3, 0.1);
  EXPECT_NEAR(sweep.exponents[1].fitted, 2, 0.1);
  EXPECT_NEAR(sweep.exponents[2].fitted, 2, 0.1);
  EXPECT_LE(sweep.exponents[3].fitted, 1.35);
  EXPECT_GT(sweep.exponents[3].fitted, 1);
  for (const SweepPoint& point : sweep.points) {
    EXPECT_EQ(point.basis, Basis::kProjected);
    EXPECT_TRUE(std::isnan(point.mse));
  }
}

TEST(Sweep, SLOW_MeasuresWhatIsAffordableAndProjectsTheRest) {
  SweepPlan plan{.estimators = {"mlmc"}, .tolerances = {0.05, 1e-6}, .repeats = 200};
  const Sweep sweep = run_sweep(make_milstein_call(), plan);
  EXPECT_EQ(sweep.status, Status::kConverged);
  EXPECT_EQ(sweep.points[0].basis, Basis::kMeasured);
  // The MSE of 200 runs has a relative standard error of 10%.
  EXPECT_NEAR(sweep.points[0].mse / (0.05 * 0.05), 0.85, 0.35);
  EXPECT_GE(sweep.points[0].coverage, 0.965);
  EXPECT_EQ(sweep.points[1].basis, Basis::kProjected);
  EXPECT_TRUE(test::has_diagnostic(sweep.diagnostics, "point-projected"));

  plan.reference = test::kCallValue + 0.2;
  EXPECT_LT(run_sweep(make_milstein_call(), plan).points[0].coverage, 0.5);
}

TEST(Reproducibility, SLOW_EveryEstimatorIsIndependentOfThreadCount) {
  for (const std::string& kind : estimators_for(*make_milstein_call().sampler)) {
    const Problem problem =
        make_milstein_call({"estimator.kind=" + kind, "estimator.tolerance=0.05"});
    std::map<int, Result> results;
    for (const int threads : {1, 2, 5}) {
      run_with_threads(threads,
                       [&] { results[threads] = estimate(*problem.sampler, problem.settings); });
      EXPECT_EQ(results[threads].estimate, results[1].estimate) << kind;
      EXPECT_EQ(results[threads].high, results[1].high) << kind;
      EXPECT_EQ(results[threads].cost, results[1].cost) << kind;
    }
  }
}

TEST(Reproducibility, InstructionSetsAgreeToRounding) {
  const Problem problem = make_milstein_call();
  const Result widest = estimate(*problem.sampler, problem.settings);
  test::run_on_instruction_sets([&] {
    EXPECT_NEAR(estimate(*problem.sampler, problem.settings).estimate, widest.estimate, 1e-11);
  });
}

TEST(Mlmc, SLOW_ConvergesWithSampleCountsAboveInt32) {
  const Problem problem = make_milstein_call({"estimator.tolerance=3e-4"});
  const Result result = estimate(*problem.sampler, problem.settings);
  EXPECT_GT(result.levels.front().samples, 0x1p31);
  EXPECT_TRUE(test::matches_reference(result, test::kCallValue));
}

}  // namespace
}  // namespace levelscope
