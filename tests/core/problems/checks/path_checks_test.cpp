#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <format>

#include "core/estimators/sampling/engine.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

std::string format_case(const std::string& model, const std::string& expression, double tolerance,
                        double maturity = 1) {
  return std::format(
      "model = {{ {} }}\npayoff = {{ kind = 'expression', expression = '{}', maturity = {} }}\n"
      "estimator = {{ tolerance = {} }}\n",
      model, expression, maturity, tolerance);
}

/// A unit dose at t = √0.73, which lasts about 1/4,000 of the maturity.
constexpr const char* kBellDose =
    "kind = 'system', initial = [0, 0], equations = ['dX = (-X + "
    "2*u*exp(-((u^2 - 0.73)/0.0004)^2/2)/(0.0004*sqrt(2*pi))) dt + 0.3 dW', 'du = dt']";
constexpr const char* kAbsorbedRoot =
    "kind = 'system', equations = ['dX = (0.04 - X) dt + 0.39*sqrt(X) dW'], initial = [0.04], "
    "absorbed = ['X']";
constexpr const char* kClockedDose =
    "kind = 'system', initial = [0, 0], equations = ["
    "'dX = (-X + (u > 0.37)*(u < 0.37 + 0.003)/0.003) dt + 0.3 dW', 'du = dt']";

/// P(X(1) > `threshold`) under `kBellDose`, where X(1) is normal.
double compute_dose_exceedance(double threshold) {
  return compute_normal_cdf((std::exp(std::sqrt(0.73) - 1) - threshold) /
                            (0.3 * std::sqrt(-std::expm1(-2.0) / 2)));
}

TEST(BoundaryStep, GivesTheHittingProbabilityUnderAnyScheme) {
  for (const char* scheme : {"scheme.kind=milstein", "scheme.kind=euler"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(format_case(kAbsorbedRoot, "X <= 0", 0.01), {scheme}), 0.413837424));
  }
  EXPECT_TRUE(matches_reference(
      estimate_toml(format_case("kind = 'system', initial = [0.3], absorbed = ['X'], equations = "
                                "['dX = (0.3*(1 - X) - 0.3*X) dt + sqrt(X*(1 - X)) dW']",
                                "X > 0", 0.015, 2)),
      0.648594279));
}

// A Bessel process of index ν from 1 reaches 0 by time 1 with probability Q(ν, ½).
TEST(BoundaryStep, SLOW_MatchesBesselProcessesInAnyCoordinates) {
  for (const double index : {0.1, 0.75}) {
    const double dimension = 2 - 2 * index;
    const double expected = boost::math::gamma_q(index, 0.5);
    const auto expect_hit = [&](const std::string& model, const char* expression) {
      EXPECT_TRUE(matches_reference(estimate_toml(format_case(model, expression, 0.005)), expected))
          << model;
    };
    expect_hit(std::format("kind = 'system', equations = ['dX = {}/X dt + dW'], initial = [1], "
                           "absorbed = ['X']",
                           (dimension - 1) / 2),
               "X <= 0");
    expect_hit(
        std::format("kind = 'sde', drift = '{}', diffusion = '2*sqrt(x)', initial = 1", dimension),
        "lowest(x) <= 0");
    expect_hit(std::format("kind = 'sde', drift = '-{}', diffusion = '2*sqrt(5 - x)', initial = 4",
                           dimension),
               "highest(x) >= 5");
  }
}

TEST(BoundaryCheck, SLOW_ReplacesASchemeThatStaysAwayFromTheBoundary) {
  const Result result = estimate_toml(
      format_case("kind = 'sde', drift = '0.04 - x', diffusion = '0.3*sqrt(x)', initial = 0.04",
                  "x < 0.0001", 0.0009),
      {"scheme.kind=milstein"});
  EXPECT_TRUE(matches_reference(result, 0.00409562403));
  EXPECT_TRUE(has_diagnostic(result, "boundary-step"));
  // The formula of a second variable is not analysed, so only samples show the error.
  const Result second =
      estimate_toml(format_case("kind = 'system', equations = ['dY = dW1', "
                                "'dV = (0.04 - V) dt + 0.3*sqrt(V) dW2'], initial = [0, 0.04]",
                                "0.001*Y + (V < 0.0001)", 0.0009),
                    {"scheme.kind=milstein"});
  EXPECT_TRUE(matches_reference(second, 0.00409562403));
  EXPECT_TRUE(has_diagnostic(second, "check-replaced"));
}

TEST(GridCheck, SLOW_FindsAKinkThatNoCoarsePathCrosses) {
  const std::string growth =
      format_case("kind = 'sde', drift = '2.86*x', diffusion = '0.00287', initial = 1",
                  "max(x - 659.672, 0)", 0.024, 2.27);
  EXPECT_TRUE(matches_reference(estimate_toml(growth), 0.489459677));
  const std::string bonus =
      format_case("kind = 'sde', drift = '-x', diffusion = '0.0001', initial = 1",
                  "x + (x > 0.367879441)", 0.02);
  EXPECT_TRUE(matches_reference(estimate_toml(bonus), 0.867879441));
  const Result refined = estimate_toml(bonus, {"scheme.kind=euler", "estimator.tolerance=0.05"});
  EXPECT_TRUE(matches_reference(refined, 0.867879441));
  EXPECT_TRUE(has_diagnostic(refined, "check-refined"));
}

TEST(GridCheck, SLOW_FindsAPulseAndAPeriodBetweenTheGridPoints) {
  EXPECT_TRUE(matches_reference(estimate_toml(format_case(kClockedDose, "X", 0.01)), 0.533391488));
  EXPECT_TRUE(matches_reference(
      estimate_toml(format_case(
          "kind = 'sde', drift = 'cos(2*pi*1024*t) - x', diffusion = '0.5', initial = 1", "x",
          0.01)),
      0.367879441));
}

TEST(GridCheck, SLOW_RepairsEveryEstimatorAndStatistic) {
  // X is normal with a mean below 1e-7. Up to 1,024 steps the cosine is 1, and the mean is 0.63.
  const std::string toml = format_case(
      "kind = 'system', initial = [0, 0], equations = ["
      "'dX = (cos(2*pi*1024*u) - X) dt + 0.3 dW', 'du = dt']",
      "X", 0.04);
  const auto expect_repair = [&](StringList overrides, double expected) {
    overrides.emplace_back("scheme.kind=euler");
    const Result result = estimate_toml(toml, overrides);
    EXPECT_TRUE(matches_reference(result, expected)) << overrides.front();
    EXPECT_TRUE(has_diagnostic(result, "check-refined")) << overrides.front();
  };
  for (const char* kind : {"mc", "rmlmc", "mlqmc", "qa-mlmc"}) {
    expect_repair({std::string("estimator.kind=") + kind}, 0);
  }
  const double deviation = 0.3 * std::sqrt(-std::expm1(-2.0) / 2);
  expect_repair({"estimator.statistic=quantile", "estimator.probability=0.5"}, 0);
  expect_repair({"estimator.statistic=tail-mean", "estimator.probability=0.5"},
                deviation * std::sqrt(2 / std::acos(-1.0)));
}

// Without the dose, the event is so rare that importance sampling is fitted to it.
TEST(GridCheck, SLOW_FindsAPulseUnderImportanceSampling) {
  const std::string toml = format_case(kBellDose, "X > 1.1", 0.025);
  for (int seed = 1; seed <= 2; ++seed) {
    const Result result =
        estimate_toml(toml, {"scheme.kind=euler", std::format("estimator.seed={}", seed)});
    EXPECT_TRUE(matches_reference(result, compute_dose_exceedance(1.1))) << seed;
    EXPECT_TRUE(has_diagnostic(result, "check-refined")) << seed;
  }
}

TEST(GridCheck, SLOW_RepairsTheSensitivityToAKey) {
  const Result result = estimate_toml(
      std::format("model = {{ {} }}\npayoff = {{ kind = 'european', type = 'call', variable = 'X', "
                  "strike = 0.3, maturity = 1, greek = 'parameter', parameter = 'payoff.strike' }}",
                  kBellDose),
      {"scheme.kind=euler", "estimator.tolerance=0.03"});
  EXPECT_TRUE(matches_reference(result, -compute_dose_exceedance(0.3)));
  EXPECT_TRUE(has_diagnostic(result, "check-refined"));
}

TEST(GridCheck, StopsWhenEveryPathExplodesUnderABoundedPayoff) {
  const Result result = estimate_toml(
      format_case("kind = 'system', equations = ['dX = V dt', 'dV = -4e8*X dt + 20000 dW'], "
                  "initial = [0, 0]",
                  "abs(X) < 1", 0.02),
      {"scheme.kind=euler"});
  EXPECT_NE(result.status, Status::kConverged);
}

// The variance of X(T) is about 0.48, but tamed steps keep X near 0 on the first dozen levels.
TEST(Taming, SLOW_DoesNotConvergeOnAnOscillationThatItSuppresses) {
  const std::string toml = format_case(
      "kind = 'system', initial = [0, 0], equations = ['dX = Y dt', "
      "'dY = (-313700*X - 0.2677*Y) dt + 560.1 dW']",
      "(X - 0.1872)^2", 0.05, 1.105);
  const Result tamed = estimate_toml(toml, {"scheme.kind=tamed-euler", "estimator.cost_limit=1e8"});
  EXPECT_NE(tamed.status, Status::kConverged);
  EXPECT_TRUE(has_diagnostic(tamed, "taming-bias"));
  EXPECT_EQ(parse_problem(toml).experiment.get_scheme().get_kind(), "trapezoidal");
}

// Up to 128 steps the cosine is 1, so the variance of X is 1.9 times the true one.
TEST(GridCheck, SLOW_FindsAPeriodInTheNoise) {
  const std::string toml = format_case(
      "kind = 'system', initial = [0, 0.5], equations = ['du = dt', "
      "'dx = -0.5264*x dt + 0.3303*sqrt(1 + 0.9*cos(2*pi*128*u/0.6764)) dW']",
      "max(x - 0.008616361225551705, 0)", 0.0028, 0.6764);
  for (int seed = 1; seed <= 10; ++seed) {
    EXPECT_TRUE(matches_reference(estimate_toml(toml, {std::format("estimator.seed={}", seed)}),
                                  0.348538426))
        << seed;
  }
}

// On this seed, no pilot sample of the three finest levels straddles the jump.
TEST(RareCorrections, SLOW_AreNotHiddenByASmoothTerm) {
  const std::string toml =
      format_case("kind = 'sde', initial = 1, drift = '-0.675*x', diffusion = '0.005722'",
                  "3.22*x + (x - (0.2211060818590999) > 0)", 0.0029, 2.217);
  EXPECT_TRUE(matches_reference(
      estimate_toml(toml, {"scheme.kind=euler", "estimator.seed=4711015739"}), 1.442036203));
}

TEST(GridCheck, IsSilentAndCheapOnOrdinaryProblems) {
  for (const char* drift : {"-x", "sin(6*t) - x", "abs(t - 0.3) - tanh(x)", "1 - 2*(x > 0)"}) {
    const std::string toml = format_case(
        std::format("kind = 'sde', drift = '{}', diffusion = '0.5', initial = 1", drift),
        "max(x - 0.3, 0)", 0.003);
    const Result result = estimate_toml(toml, {"scheme.kind=milstein"});
    EXPECT_EQ(result.stop_reason, StopReason::kToleranceMet) << drift;
    EXPECT_FALSE(result.diagnostics.has_code("check-refined")) << drift;
    double check_cost = 0;
    const Problem problem = parse_problem(toml, {"scheme.kind=milstein"});
    for (const auto& [term, entry] : result.samples->terms) {
      const auto count = static_cast<double>(entry.stats.value.count);
      check_cost += term.check < 0 ? 0 : count * get_sample_cost(*problem.sampler, term);
    }
    EXPECT_GT(check_cost, 0) << drift;
    EXPECT_LT(check_cost, 0.15 * result.get_total_cost()) << drift;
  }
}

TEST(PayoffBounds, FollowFromTheFormulaAndTheDiscount) {
  const auto get_bounds = [](const std::string& model, const char* expression) {
    const SamplerTraits traits =
        parse_problem(format_case(model, expression, 0.1, 2)).sampler->traits();
    return std::pair(traits.min_payoff, traits.max_payoff);
  };
  const std::string noise = "kind = 'sde', drift = '0', diffusion = '1', initial = 0";
  EXPECT_EQ(get_bounds(noise, "(x > 0) - 3*(highest(x) > 1)"), std::pair(-3.0, 1.0));
  EXPECT_EQ(get_bounds(noise, "integral(x > 0) + average(cos(x))"), std::pair(-1.0, 3.0));
  EXPECT_EQ(get_bounds(noise, "1/(1 + x^2)"), std::pair(0.0, 1.0));
  EXPECT_EQ(get_bounds(noise, "x^3"), std::pair(-kInfinity, kInfinity));
  EXPECT_EQ(get_bounds(kAbsorbedRoot, "exp(-X)"), std::pair(0.0, 1.0));
  EXPECT_DOUBLE_EQ(get_bounds("kind = 'black-scholes', spot = 100, rate = -0.05, volatility = 0.2",
                              "max(90 - S, 0)")
                       .second,
                   90 * std::exp(0.1));
  const SamplerTraits nested =
      parse_problem(
          "model = { kind = 'nested', outer = ['x ~ normal(0, 1)'], inner = "
          "['y ~ uniform(0, 2)'], phi = ['y*(x > 0)'], g = 'min(z1, 1)' }")
          .sampler->traits();
  EXPECT_EQ(std::pair(nested.min_payoff, nested.max_payoff), std::pair(0.0, 1.0));
}

TEST(PayoffBounds, DoNotApplyToAGreek) {
  const Result delta = estimate_toml(kCall, {"payoff.type=put", "payoff.greek=delta"});
  EXPECT_TRUE(matches_reference(delta, -0.363169349));
}

}  // namespace
}  // namespace levelscope::test
