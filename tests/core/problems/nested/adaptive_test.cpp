#include <gtest/gtest.h>

#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/estimators/level_study.hpp"
#include "core/studies/sweep.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

// The inner mean is x, so the answer is Φ(−1).
constexpr const char* kLossProbability = R"toml(
model = { kind = "nested", outer = ["x ~ normal(0, 1)"], inner = ["y ~ normal(x, 1)"], phi = ["y"], g = "z1 > 1" }
)toml";

Result study_loss_levels(const StringList& overrides, int from, int to) {
  const Problem problem = parse_problem(kLossProbability, overrides);
  return study_levels(*problem.sampler, problem.settings, {60000, from, to});
}

TEST(Adaptive, SLOW_IncreasesBetaFromHalfToOneWithGammaOne) {
  const Result adaptive = study_loss_levels({"scheme.inner_samples=8"}, 2, 6);
  EXPECT_NEAR(adaptive.rates.beta, 1, 0.15);
  EXPECT_NEAR(adaptive.rates.gamma, 1, 0.3);
  for (const LevelRow& row : adaptive.levels) {
    EXPECT_NEAR(get_metric_value(row.metrics, "inner_samples_counted") / row.cost, 1, 0.2)
        << row.level;
  }
  const Result fixed =
      study_loss_levels({"scheme.kind=antithetic", "scheme.inner_samples=8"}, 2, 6);
  EXPECT_NEAR(fixed.rates.beta, 0.5, 0.1);
}

TEST(Adaptive, SLOW_MatchesReferenceForEachEstimatorAndJumpShape) {
  for (const std::string kind : {"mc", "mlmc", "qa-mlmc"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(kLossProbability, {"estimator.kind=" + kind, "estimator.tolerance=0.006"}),
        0.158655254))
        << kind;
  }
  // E[x; |x| < 1 and x > 0] = φ(0) − φ(1), with two components and two jumps.
  EXPECT_TRUE(matches_reference(
      estimate_toml(kLossProbability, {"model.phi=['y', '2*y']", "model.g=z1*(z1 > 0)*(z2 < 2)",
                                       "estimator.tolerance=0.001"}),
      0.156971556));
}

TEST(Adaptive, SLOW_ReducesCostAtSmallTolerance) {
  const auto project_cost = [](const std::string& scheme) {
    const Problem problem =
        parse_problem(kLossProbability, {"scheme.kind=" + scheme, "scheme.inner_samples=32"});
    return run_sweep(problem, {.estimators = {"mlmc"}, .tolerances = {1e-7}, .project_only = true})
        .points.at(0)
        .cost;
  };
  EXPECT_GT(project_cost("antithetic") / project_cost("adaptive"), 3);
}

TEST(Adaptive, NoExponentIsClaimedForQuantumInnerMeansUnderAJump) {
  EXPECT_TRUE(
      std::isnan(get_theory_exponent("q-nest-expect", *parse_problem(kLossProbability).sampler)));
  EXPECT_EQ(get_theory_exponent("q-nest-expect",
                                *parse_problem(kLossProbability, {"model.g=max(z1, 1)"}).sampler),
            1);
}

}  // namespace
}  // namespace levelscope::test
