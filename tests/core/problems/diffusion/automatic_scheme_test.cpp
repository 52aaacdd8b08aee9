#include <algorithm>
#include <cmath>
#include <format>

#include "core/estimators/sampling/block.hpp"
#include "tests/core/problems/diffusion/support.hpp"

// The θ-methods, their transforms and grids, and the trial that chooses among the schemes.

namespace levelscope::test::diffusion {
namespace {

std::string make_typed_toml(const std::string& equations, const std::string& initial,
                            const std::string& expression, double maturity, double tolerance) {
  return std::format(
      "model = {{kind = 'system', equations = [{}], initial = [{}]}}\n"
      "payoff = {{kind = 'expression', expression = '{}', maturity = {}}}\n"
      "estimator = {{tolerance = {}, cost_limit = 5e8}}",
      equations, initial, expression, maturity, tolerance);
}

/// Y is a fast Ornstein–Uhlenbeck process with variance ½ around X, whose mean is e^−t.
std::string make_stiff_toml(double rate, const std::string& expression) {
  return make_typed_toml(
      std::format("'dX = -X dt + 0.4 dW1', 'dY = {0}*(X - Y) dt + sqrt({0}) dW2'", rate), "1, 3",
      expression, 1, 0.01);
}

std::string make_predator_toml(double noise, double maturity) {
  return make_typed_toml(
      std::format("'dX = X*(1 - Y) dt + {0}*X dW1', 'dY = Y*(X - 1) dt + {0}*Y dW2'", noise),
      "2, 1", "X", maturity, 0.01);
}

TermStats draw_coarsest_level(const std::string& toml, const StringList& overrides) {
  return draw_block(*parse_problem(toml, overrides).sampler, {.term = {0}, .samples = 20000}, {});
}

TEST(ThetaSchemes, TrapezoidalRuleKeepsAnOscillatorsEnergy) {
  const std::string spring =
      make_typed_toml("'dx = v dt', 'dv = -100*x dt'", "1, 0", "x^2 + v^2/100", 10, 0.01);
  const auto get_energy = [&](const std::string& kind) {
    return draw_coarsest_level(spring, {"scheme.kind=" + kind, "scheme.coarsest_steps=50"})
        .value.mean;
  };
  EXPECT_NEAR(get_energy("trapezoidal"), 1, 1e-10);
  EXPECT_LT(get_energy("implicit-euler"), 1e-10);
  EXPECT_GT(get_energy("euler"), 1e10);
}

TEST(ThetaSchemes, TrapezoidalRuleKeepsAStiffVariance) {
  // Each step is ten time constants long, so implicit Euler's variance is 1/(1 + 10/2).
  const std::string fast =
      make_typed_toml("'dx = -1000*x dt + sqrt(2000) dW'", "0", "x^2", 1, 0.01);
  const auto get_variance = [&](const std::string& kind) {
    return draw_coarsest_level(
               fast, {"scheme.kind=" + kind, "scheme.coarsest_steps=100", "scheme.graded=false"})
        .value.mean;
  };
  EXPECT_NEAR(get_variance("trapezoidal"), 1, 0.04);
  EXPECT_NEAR(get_variance("implicit-euler"), 1.0 / 6, 0.01);
}

TEST(ThetaSchemes, TransformKeepsBoundsOnLongSteps) {
  for (const auto& [equation, outside] : {std::pair{"'dx = x*(1 - x) dt + x dW'", "x <= 0"},
                                          {"'dx = (0.1 - 0.2*x) dt + x dW'", "x <= 0"},
                                          {"'dx = x*(2 - x) dW'", "(x <= 0) + (x >= 2)"}}) {
    const std::string toml = make_typed_toml(equation, "0.5", outside, 4, 0.01);
    StringList overrides{"scheme.kind=heun", "scheme.coarsest_steps=2"};
    const TermStats transformed = draw_coarsest_level(toml, overrides);
    EXPECT_EQ(transformed.value.mean, 0) << equation;
    EXPECT_EQ(transformed.non_finite, 0) << equation;
    overrides.emplace_back("scheme.transform=false");
    EXPECT_GT(draw_coarsest_level(toml, overrides).value.mean, 0.01) << equation;
  }
}

TEST(ThetaSchemes, VariableThatCanLeaveIsNotTransformed) {
  for (const char* equation : {"'dx = (x - 2*(t > 0.9)) dt + x dW'", "'dx = -1 dt + x dW'",
                               "'dx = -x dt + sqrt(abs(x)) dW'"}) {
    const Problem problem =
        parse_problem(make_typed_toml(equation, "0.5", "x", 1, 0.01), {"scheme.kind=heun"});
    EXPECT_FALSE(problem.sampler->traits().diagnostics.has_code("transformed-variable"))
        << equation;
  }
}

TEST(ThetaSchemes, SLOW_RejectsTooLargeAnImplicitSystem) {
  std::string sum = "0";
  for (int i = 0; i < 24; ++i) {
    sum += std::format(" + y{}", i);
  }
  std::string equations;
  std::string initial;
  for (int i = 0; i < 24; ++i) {
    equations += std::format("'dy{} = -({}) dt + dW', ", i, sum);
    initial += "1, ";
  }
  EXPECT_TRUE(is_rejected(make_typed_toml(equations, initial, "y0", 1, 0.1),
                          {"scheme.kind=trapezoidal"}, "too-large", "scheme.kind"));
}

TEST(GradedGrid, IntegratesASingularityAndAGrowingNoise) {
  const auto make_noise_toml = [](const char* noise, double maturity, double tolerance) {
    return make_typed_toml(std::format("'dx = {} dW'", noise), "0", "x^2", maturity, tolerance);
  };
  const Result singular = estimate_toml(make_noise_toml("sqrt(0.7*t^(-0.3))", 2, 0.02));
  EXPECT_TRUE(matches_reference(singular, 1.624505));
  EXPECT_TRUE(has_diagnostic(singular, "graded-grid"));
  EXPECT_TRUE(matches_reference(estimate_toml(make_noise_toml("t^(-0.45)", 1, 0.2)), 10));
  EXPECT_TRUE(is_rejected(make_noise_toml("t^(-0.5)", 1, 0.1), {}, "not-finite"));
  for (const char* scheme : {"scheme.kind=auto", "scheme.kind=heun"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(make_noise_toml("0.005*6000^t*sqrt(2*log(6000))", 1, 5), {scheme}), 900));
  }
}

TEST(SchemeTrial, EasyProblemKeepsTheConventionalScheme) {
  const Problem problem = parse_problem(make_typed_toml("'dx = -x dt + dW'", "1", "x", 1, 0.01));
  EXPECT_EQ(problem.requested_scheme.get_kind(), "auto");
  EXPECT_EQ(problem.experiment.get_scheme().get_kind(), "milstein");
  EXPECT_EQ(problem.experiment.get_scheme().get_integer("coarsest_steps"), 1);
  EXPECT_TRUE(has_diagnostic(problem.settings.input_diagnostics, "scheme-chosen"));
}

TEST(SchemeTrial, ChoiceIsReproducibleAndKeepsTheUsersSteps) {
  const std::string toml = make_predator_toml(0.35, 8);
  const Problem problem = parse_problem(toml);
  EXPECT_EQ(problem.experiment.get_scheme(),
            parse_problem(toml, {"estimator.seed=7"}).experiment.get_scheme());
  EXPECT_EQ(estimate(*problem.sampler, problem.settings).estimate,
            estimate(*make_problem(problem.experiment).sampler, problem.settings).estimate);
  EXPECT_EQ(parse_problem(toml, {"scheme.coarsest_steps=24"})
                .experiment.get_scheme()
                .get_integer("coarsest_steps"),
            24);
}

TEST(SchemeTrial, SLOW_WorkOnAFastVariableIsFlatInTheStiffness) {
  // E Y² in the limit, which is within 0.004 at the lower rate.
  const double expected = std::exp(-2) + 0.08 * (1 - std::exp(-2)) + 0.5;
  const Result mild = estimate_toml(make_stiff_toml(1e2, "Y^2"), {"scheme.kind=trapezoidal"});
  const Result stiff = estimate_toml(make_stiff_toml(1e6, "Y^2"));
  EXPECT_TRUE(matches_reference(mild, expected, 0.004));
  EXPECT_TRUE(matches_reference(stiff, expected));
  EXPECT_LT(stiff.get_total_cost(), 2.5 * mild.get_total_cost());
}

// A scheme that shrinks the fast variance agrees with itself on a value near 0.
TEST(SchemeTrial, SLOW_SlowVariableAveragesAFastVariance) {
  EXPECT_TRUE(matches_reference(
      estimate_toml(make_typed_toml(
          "'dX = (Y^2 - X) dt + 0.1 dW1', 'dY = -1e4*Y dt + sqrt(2e4) dW2'", "0, 0", "X", 2, 0.01)),
      1 - std::exp(-2)));
}

TEST(SchemeTrial, SLOW_HardProblemsConvergeByDefault) {
  struct Row {
    std::string toml;
    double expected;
    double uncertainty = 0;
    StringList overrides = {};
  };
  const std::vector<Row> rows{
      {make_typed_toml("'dx = x*(1 - x) dt + 0.2*x dW'", "1e-8", "x", 18.4, 0.008), 0.418340347},
      {make_typed_toml("'dx = -x dt + 0.5 dW'", "1", "integral(x*sin(pi*64*t)^2)", 1, 0.004),
       0.316058325},
      {make_typed_toml("'dX = 1.14 dW1', 'dY = 1.14 dW2'", "0, 0",
                       "highest(sqrt(X^2 + Y^2)) < 1.13", 0.463, 0.004),
       0.409281698},
      {make_typed_toml("'dX = (-1.15*X - 0.0584*Y) dt + 0.396 dW1', "
                       "'dY = 1550*(X - Y) dt + 34.3 dW2'",
                       "-0.28, 1.59", "max(Y + 0.8289, 0)", 3.96, 0.018),
       0.860990485},
      {make_typed_toml("'dx = x dt + 0.01*x dW'", "1", "max(x - 20.0855, 0)", 3, 0.0042),
       0.13880531},
      {make_typed_toml("'dx = 2.86*x dt + 0.00287 dW'", "1", "max(x - 659.672, 0)", 2.27, 0.024),
       0.489459677},
      {make_typed_toml("'dx = 0.508*x dt + 0.00164 dW'", "1", "x", 1.82, 0.00056),
       2.52852464,
       0,
       {"estimator.statistic=tail-mean", "estimator.probability=0.95"}},
      {make_typed_toml("'dx = 2*x*(1 - x) dW'", "0.374", "x", 3, 0.004), 0.374},
      {make_typed_toml("'dx = v dt', 'dv = (80*(x - x^3) - 8*v) dt + 12 dW'", "1, 0", "x^2", 6,
                       0.01),
       0.860692},
      {make_typed_toml("'dM = (20 - M) dt + sqrt(20) dW1 - sqrt(M) dW2', "
                       "'dP = (10*M - 0.5*P) dt + sqrt(10*M) dW3 - sqrt(0.5*P) dW4'",
                       "20, 0", "P", 4, 0.3),
       345.86589, 0.02},
      {make_predator_toml(1, 1), 1.138, 0.002},
      {make_predator_toml(0.35, 8), 1.347, 0.003},
      {make_typed_toml("'dF = a*F dW1', 'da = 0.6*a dW2'", "100, 0.2", "max(100 - F, 0)", 5, 0.15),
       17.74,
       0.04,
       {"model.correlation=-0.3"}}};
  for (const Row& row : rows) {
    EXPECT_TRUE(
        matches_reference(estimate_toml(row.toml, row.overrides), row.expected, row.uncertainty))
        << row.toml;
  }
}

TEST(SchemeTrial, SLOW_ChaoticSystemIsEstimatedOnOneLevel) {
  const Result result = estimate_toml(
      make_typed_toml("'dx = 10*(y - x) dt + 2 dW1', 'dy = (x*(28 - z) - y) dt + 2 dW2', "
                      "'dz = (x*y - (8/3)*z) dt + 2 dW3'",
                      "2, 3, 15", "z", 12, 0.4));
  EXPECT_TRUE(matches_reference(result, 23.836, 0.073));
  EXPECT_TRUE(has_diagnostic(result, "levels-decoupled"));
  EXPECT_EQ(result.levels.size(), 1U);
}

TEST(SchemeTrial, DivergenceNamesTheEquationAndOffersAStableScheme) {
  const std::string toml = make_typed_toml("'dslow = -slow dt', 'dcubic = -cubic^3 dt + 2 dW'",
                                           "1, 4", "cubic^2", 5, 0.02);
  const Result failed = estimate_toml(toml, {"scheme.kind=euler"});
  ASSERT_EQ(failed.status, Status::kDiverged);
  const Diagnostic* cause = failed.diagnostics.find_code(to_string(failed.stop_reason));
  ASSERT_NE(cause, nullptr);
  EXPECT_TRUE(cause->message.contains("cubic")) << cause->message;
  ASSERT_FALSE(cause->overrides.empty());
  // The stationary density is proportional to exp(−x⁴/8).
  EXPECT_TRUE(matches_reference(estimate_toml(toml, cause->overrides),
                                std::sqrt(8) * std::tgamma(0.75) / std::tgamma(0.25)));
}

TEST(SchemeTrial, FiniteTimeExplosionStillDiverges) {
  const std::string toml = make_typed_toml("'dx = x^2 dt + 0.1 dW'", "1", "x", 2, 0.01);
  for (const char* scheme : {"scheme.kind=auto", "scheme.kind=heun"}) {
    const Result result = estimate_toml(toml, {scheme});
    ASSERT_EQ(result.status, Status::kDiverged) << scheme;
    EXPECT_TRUE(result.diagnostics.find_code(to_string(result.stop_reason))->overrides.empty());
  }
}

}  // namespace
}  // namespace levelscope::test::diffusion
