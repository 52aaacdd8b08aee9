#include <cmath>

#include "core/numerics/stats/moments.hpp"
#include "core/problems/diffusion/heston/exact_variance.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

/// 2κθ is a third of ξ².
constexpr const char* kFellerFails = R"(
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { tolerance = 0.01 }
[model]
kind = "heston"
spot = 100
rate = 0.03
variance = 0.04
reversion = 1.5
long_variance = 0.04
vol_of_variance = 0.6
correlation = -0.7
)";

::testing::AssertionResult matches_fourier_price(const StringList& settings) {
  const Problem problem = parse_problem(kFellerFails, settings);
  EXPECT_EQ(problem.experiment.get_scheme().get_kind(), "exact-variance");
  return matches_reference(estimate(*problem.sampler, problem.settings),
                           find_reference(problem).value().value);
}

TEST(ExactVariance, HasTheLaplaceTransformOfTheSquareRootProcess) {
  // E exp(−s v) = (1 + 2cs)^(−d/2) · exp(−s v₀ e^(−κh) / (1 + 2cs)). A large s tests the mass near
  // 0, which a distribution that matches only the mean and variance gets wrong.
  const sde::Heston p(parse_problem(kFellerFails).experiment.get_model());
  const double c = 0.36 * -std::expm1(-0.75) / 6;
  RandomStream random({.seed = 5});
  for (const double s : {20.0, 2000.0}) {
    MomentAccumulator transform;
    for (int i = 0; i < 200; ++i) {
      DoubleVector normals(kMaxBatch);
      DoubleVector v(kMaxBatch, 0.04);
      random.draw_normals(normals);
      sde::step_variance(p, 0.5, random, normals, v);
      simd::apply_affine(v, -s, 0, v);
      simd::exp(v, v);
      transform.add_values(v);
    }
    const double reference_value =
        std::pow(1 + 2 * c * s, -1.0 / 3) * std::exp(-s * 0.04 * std::exp(-0.75) / (1 + 2 * c * s));
    EXPECT_NEAR(transform.get_moments().mean, reference_value,
                0.005);  // Over four standard errors.
  }
}

TEST(ExactVariance, ReachesBetaTwoWhenFellerFails) {
  const Result result = estimate_toml(kFellerFails, {"estimator.tolerance=0.005"});
  EXPECT_TRUE(matches_reference(result, find_reference(parse_problem(kFellerFails)).value().value));
  EXPECT_NEAR(result.rates.beta, 2, 0.35);
  EXPECT_LT(result.cost * result.standard_error * result.standard_error, 11282.0 / 15);
}

TEST(ExactVariance, SLOW_MatchesFourierPriceInEdgeCases) {
  EXPECT_TRUE(matches_fourier_price(
      {"payoff.kind=digital", "payoff.type=put", "estimator.tolerance=0.001"}));
  EXPECT_TRUE(matches_fourier_price(
      {"model.vol_of_variance=1.5", "payoff.maturity=10", "estimator.tolerance=0.15"}));
  EXPECT_TRUE(matches_fourier_price({"model.vol_of_variance=0.002", "model.variance=0.2"}));
  EXPECT_TRUE(matches_fourier_price({"model.reversion=0", "estimator.tolerance=0.03"}));
  EXPECT_TRUE(matches_fourier_price(
      {"model.correlation=-1", "model.variance=0", "estimator.tolerance=0.03"}));
  EXPECT_TRUE(matches_fourier_price(
      {"model.correlation=0.8", "payoff.maturity=4", "estimator.tolerance=0.1"}));
  EXPECT_TRUE(matches_fourier_price({"estimator.kind=mlqmc", "scheme.refinement=4"}));
}

TEST(ExactVariance, MatchesReferenceWithSteppedAndTerminalPrice) {
  const double reference_value = find_reference(parse_problem(kFellerFails)).value().value;
  for (const char* expression : {"max(S - 100, 0)", "max(S - 100, 0) + 1e-9*v"}) {
    Experiment experiment = make_experiment(kFellerFails, {"estimator.tolerance=0.04"});
    experiment.edit_table("payoff") = Table("payoff", {{"kind", std::string("expression")},
                                                       {"expression", std::string(expression)},
                                                       {"maturity", 1.0}});
    const Problem problem = make_problem(experiment);
    EXPECT_EQ(problem.experiment.get_scheme().get_kind(), "exact-variance");
    EXPECT_TRUE(matches_reference(estimate(*problem.sampler, problem.settings), reference_value))
        << expression;
  }
}

TEST(ExactVariance, IsNotSelectedWhenUnsupported) {
  for (const char* setting : {"model.vol_of_variance=1e-6", "payoff.greek=delta"}) {
    EXPECT_NE(parse_problem(kFellerFails, {setting}).experiment.get_scheme().get_kind(),
              "exact-variance");
  }
}

}  // namespace
}  // namespace levelscope::test
