#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test {
namespace {

/// X(2) is normal with mean 1 and variance 1/64, to within 1e-6.
constexpr const char* kFastReversion = R"x(
model = { kind = "sde", initial = 3, drift = "8*(1 - x)", diffusion = "0.5" }
payoff = { kind = "expression", expression = "x^2", maturity = 2 }
estimator = { tolerance = 0.002, cost_limit = 3e7 }
)x";

TEST(Stiffness, DefaultCoarsestStepsAreStable) {
  const Result result = estimate_toml(kFastReversion, {"scheme.kind=milstein"});
  EXPECT_TRUE(matches_reference(result, 1 + 1.0 / 64));
  EXPECT_TRUE(diffusion::reports_value(result.diagnostics, "stiff-drift", " 32 "));
}

TEST(Stiffness, ExplicitStepCountOrMildDriftUsesOneStep) {
  EXPECT_EQ(parse_problem(kFastReversion, {"scheme.kind=euler"}).sampler->cost(0), 32);
  for (const char* setting : {"scheme.coarsest_steps=1", "model.drift=1 - x"}) {
    EXPECT_EQ(parse_problem(kFastReversion, {"scheme.kind=milstein", setting}).sampler->cost(0), 1)
        << setting;
  }
}

TEST(Stiffness, SingleLevelEstimatorsSkipUnstableLevels) {
  const StringList classical{"scheme.kind=taylor-1.5", "estimator.kind=mc",
                             "estimator.tolerance=0.002"};
  const Result result = estimate_toml(kFastReversion, classical);
  EXPECT_TRUE(matches_reference(result, 1 + 1.0 / 64));
  EXPECT_FALSE(has_diagnostic(result, "long-run") ||
               has_diagnostic(result, "tolerance-unreachable"));
  const StringList quantum{"scheme.kind=euler", "estimator.kind=qa-mc", "estimator.tolerance=0.02",
                           "estimator.time_limit=5", "estimator.cost_limit=1e10"};
  EXPECT_TRUE(matches_reference(estimate_toml(kFastReversion, quantum), 1 + 1.0 / 64));
}

TEST(Stiffness, DetectsTimeDependentStiffness) {
  EXPECT_EQ(parse_problem(kFastReversion, {"scheme.kind=milstein", "model.drift=-3*t*x"})
                .sampler->cost(0),
            24);
}

}  // namespace
}  // namespace levelscope::test
