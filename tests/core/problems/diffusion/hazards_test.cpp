#include <cmath>
#include <format>
#include <numbers>

#include "core/base/text.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/core/problems/diffusion/support.hpp"

// Problems on which a run without safeguards converges to a wrong value, or diverges.

namespace levelscope::test::diffusion {
namespace {

struct HazardCase {
  std::string model;
  std::string payoff;
  double reference_value;
  double tolerance;
  StringList settings = {};

  std::string to_toml() const {
    return std::format("model = {{{}}}\npayoff = {{{}}}", model, payoff);
  }

  Result run_estimate(int seed) const {
    StringList all = settings;
    all.insert(all.end(), {std::format("estimator.seed={}", seed), "estimator.time_limit=120",
                           std::format("estimator.tolerance={}", tolerance)});
    return estimate_toml(to_toml(), all);
  }
};

void expect_reference_values(std::initializer_list<HazardCase> cases, int seeds = 1) {
  for (const HazardCase& each : cases) {
    for (int seed = 1; seed <= seeds; ++seed) {
      const Result result = each.run_estimate(seed);
      EXPECT_EQ(result.status, Status::kConverged) << each.to_toml() << ", seed " << seed;
      EXPECT_LE(result.standard_error, 1.001 * each.tolerance) << each.to_toml();
      EXPECT_NEAR(result.estimate, each.reference_value, 3.5 * each.tolerance)
          << each.to_toml() << ", seed " << seed;
    }
  }
}

std::string format_sde(double initial, const char* drift, const char* diffusion) {
  return std::format(R"(kind = "sde", initial = {}, drift = "{}", diffusion = "{}")", initial,
                     drift, diffusion);
}

std::string format_local_volatility(const char* volatility, double spot = 100) {
  return std::format(R"(kind = "local-volatility", spot = {}, rate = 0, volatility = "{}")", spot,
                     volatility);
}

std::string format_black_scholes(double spot, double rate) {
  return std::format(R"(kind = "black-scholes", spot = {}, rate = {}, volatility = 0.2)", spot,
                     rate);
}

std::string format_expression_payoff(const char* expression, double maturity) {
  return std::format(R"(kind = "expression", expression = "{}", maturity = {})", expression,
                     maturity);
}

std::string format_european(const char* type, double maturity) {
  return std::format(R"(kind = "european", type = "{}", strike = 100, maturity = {})", type,
                     maturity);
}

std::string get_default_scheme(const std::string& model) {
  return parse_problem(make_diffusion_toml(model, kFinalValue)).experiment.get_scheme().get_kind();
}

constexpr const char* kRoughHeston =
    R"(kind = "heston", spot = 100, rate = 0.03, variance = 0.04, reversion = 1.5, )"
    R"(long_variance = 0.04, vol_of_variance = 0.6, correlation = -0.7)";
constexpr const char* kDelta = "payoff.greek=delta";

TEST(Hazards, SelectTheDefaultScheme) {
  EXPECT_NE(get_default_scheme(format_sde(1, "x - x^3", "abs(x)^1.5")), "milstein");
  EXPECT_EQ(get_default_scheme(format_local_volatility("0.3*(s/100)^(-2)")), "tamed-euler");
  // An unreachable hazard does not change the default scheme.
  EXPECT_EQ(get_default_scheme(format_local_volatility("0.03*(s/100)^(-2)")), "milstein");
  EXPECT_EQ(get_default_scheme(format_sde(0, "-x^3/1000", "0.1")), "milstein");
}

// The reference values are from a finite-difference solution of the backward equation.
TEST(Hazards, SLOW_DefaultsConvergeUnderSuperlinearGrowthAndStiffness) {
  expect_reference_values(
      {{format_sde(1, "x - x^3", "1"), format_expression_payoff("x^2", 2), 0.89697197, 0.005},
       {format_sde(0.0135, "1.76*(0.0675 - x)", "0.0406"),
        R"x(kind = "integral", expression = "exp(-y)", dt_integrand = "x", )x"
        "maturity = 19.8",
        0.2723202,  // Vasicek's formula
        0.0003,
        {"scheme.kind=milstein"}}},
      20);
  expect_reference_values(
      {{format_sde(3, "-x^5", "1"), format_expression_payoff("x^2", 1), 0.490399, 0.01},
       {format_sde(0, "1 - exp(x)", "1"), format_expression_payoff("x^2", 5), 0.689187, 0.01},
       {format_sde(50, "2*x*(1 - x/500)", "0.3*x"), format_expression_payoff("x", 5), 488.466, 1}});
}

TEST(Hazards, SLOW_DefaultsConvergeAtSingularBoundaries) {
  // Schroder's formula. Milstein's scheme gives 11.1, even on 1,024 steps.
  expect_reference_values(
      {{format_local_volatility("0.3*(s/100)^(-2)"), format_european("put", 1), 12.124419, 0.15}},
      3);
  expect_reference_values(
      {{format_local_volatility("30/s"), format_european("put", 3), 20.72893, 0.1},
       // Without the time change, taming stalls the paths above this strike.
       {format_local_volatility("0.3*(s/100)^(-2)"), format_expression_payoff("max(20 - s, 0)", 1),
        0.780862, 0.05},
       {format_sde(0.2, "0.5 - x", "1.2*sqrt(x*(1 - x))"), format_expression_payoff("x", 2),
        0.5 - 0.3 * std::exp(-2), 0.003}});
}

TEST(Hazards, UnstableSchemeReportsADiagnostic) {
  const auto expect_failure = [](const HazardCase& chosen, const char* remedy) {
    const Result result = chosen.run_estimate(1);
    EXPECT_NE(result.status, Status::kConverged) << chosen.to_toml();
    EXPECT_TRUE(contains_text(result.diagnostics.get_warnings(), remedy))
        << format_list(result.diagnostics.get_warnings());
  };
  expect_failure({format_local_volatility("0.3*(s/100)^(-2)"),
                  format_european("put", 1),
                  0,
                  0.1,
                  {"scheme.kind=milstein"}},
                 "Choose tamed-euler");
  expect_failure({format_sde(1, "x - x^3", "abs(x)^1.5"),
                  format_expression_payoff("x", 1),
                  0,
                  0.01,
                  {"scheme.kind=euler"}},
                 "truncated-euler or tamed-euler");
}

// Most of each mean is on paths too rare to sample. The first is a strict local martingale.
TEST(Hazards, SLOW_UnsampledTailIsCountedAsBias) {
  const auto get_hidden_bias = [](const std::string& model, const std::string& payoff) {
    return parse_problem(HazardCase{model, payoff, 0, 0}.to_toml())
        .sampler->assess_level(4, {})
        .hidden_bias;
  };
  const std::string pair = R"(kind = "system", equations = ["dx = dW1", "dy = 2*y*dW2"], )"
                           "initial = [0, 1]";
  const std::string brownian = format_sde(0, "0", "1");
  EXPECT_NEAR(
      get_hidden_bias(format_local_volatility("0.5*s", 1), format_expression_payoff("x", 1)),
      2 * compute_normal_cdf(-2), 0.02);
  EXPECT_NEAR(get_hidden_bias(pair, format_expression_payoff("y", 16)), compute_normal_cdf(1),
              0.01);
  for (const char* payoff : {"exp(8*x - 32)", "e^(8*x - 32)", "average(exp(8*x - 32*t))",
                             "exp(14*integral(x) - 98/3)"}) {
    EXPECT_GT(get_hidden_bias(brownian, format_expression_payoff(payoff, 1)), 0.1) << payoff;
  }
  for (const char* payoff : {"exp(x)", "exp(-50*x^2)", "min(exp(8*x), 1)", "1/(1 + exp(8*x))"}) {
    EXPECT_EQ(get_hidden_bias(brownian, format_expression_payoff(payoff, 1)), 0) << payoff;
  }
  EXPECT_EQ(get_hidden_bias(pair, format_expression_payoff("x + min(y, 1)", 16)), 0);

  const Result lost = HazardCase{format_local_volatility("0.5*s", 1),
                                 format_expression_payoff("x", 1),
                                 0,
                                 0.005,
                                 {"scheme.kind=tamed-euler"}}
                          .run_estimate(1);
  EXPECT_EQ(lost.status, Status::kStopped);
  EXPECT_TRUE(has_diagnostic(lost, "unsampled-tail"));
}

TEST(Switches, SLOW_TimeWindowIsIntegratedExactly) {
  // Rounded to the steps of levels 6 to 10, the window gives 97.6 on all of them.
  expect_reference_values({{format_black_scholes(100, 0),
                            R"x(kind = "integral", expression = "y", maturity = 5, )x"
                            R"x(dt_integrand = "12.5*x*(t>3)*(t<3.08)")x",
                            100, 0.25}},
                          20);
  const auto make_drift_case = [](const char* drift, double reference_value) {
    return HazardCase{format_sde(0, drift, "0.01"), format_expression_payoff("x", 5),
                      reference_value, 0.005};
  };
  expect_reference_values(
      {make_drift_case("365*(0.7 <= t < 0.7 + 1/365)", 1),
       make_drift_case("10*(mod(t, 1) < 0.03)", 1.5),
       make_drift_case("1000*((t - 3.0004)^2 < 1e-8)", 0.2),
       make_drift_case("1e5*exp(-((t - 3.1)/1e-5)^2)", std::sqrt(std::numbers::pi)),
       // Black and Scholes's formula, with the total variance.
       {format_local_volatility("if(abs(t - 1.3) < 0.005, 2, 0.1)"), format_european("call", 2),
        9.739589, 0.05}});
}

TEST(Switches, ExactSchemeIntegratesRateWindows) {
  const Result bond = estimate_toml(
      R"x(model = { kind = "black-scholes", spot = 1, rate = "5*(17.001 < t < 17.003)", volatility = 0.2 }
          payoff = { kind = "expression", expression = "1", maturity = 30 })x");
  EXPECT_NEAR(bond.estimate, std::exp(-0.01), 1e-9);
}

TEST(Switches, RejectsGreekOfAJumpTime) {
  EXPECT_TRUE(is_rejected(make_diffusion_toml(format_sde(0, "t > a", "1"), kFinalValue),
                          {"parameters.a=0.5", "payoff.greek=parameter", "payoff.parameter=a"},
                          "shifted-jump-time", "payoff.parameter"));
}

TEST(GreekMethods, SLOW_ConvergeAtAbsorbingAndSquareRootBoundaries) {
  // The price is a martingale. The pathwise method gives 0.889.
  const HazardCase absorbed{format_local_volatility("40/s"),
                            R"(kind = "asian", type = "call", strike = 0, maturity = 5)",
                            1,
                            0.01,
                            {kDelta}};
  expect_reference_values(
      {absorbed,
       {format_sde(0.04, "0.5*(0.04 - x)", "0.15*sqrt(max(x, 0))"),
        format_expression_payoff("x", 2),
        std::exp(-1),
        0.004,
        {kDelta}},
       {kRoughHeston, format_european("call", 1), 0.7184382, 0.005, {kDelta}}},  // Fourier integral
      20);
  expect_reference_values(
      {{kRoughHeston, format_european("call", 1), 63.26193, 0.5, {"payoff.greek=rho"}}});
  const Problem pathwise =
      parse_problem(absorbed.to_toml(), {kDelta, "payoff.greek_method=pathwise"});
  EXPECT_TRUE(has_diagnostic(pathwise.sampler->traits().diagnostics, "greek-method-replaced"));
}

// Closed forms. A finite difference across the barrier gives about half of each value.
TEST(GreekMethods, SLOW_ConvergeNearABarrier) {
  expect_reference_values({{format_black_scholes(90.005, 0.05),
                            R"(kind = "barrier", type = "call", strike = 100, maturity = 1, )"
                            R"(barrier = 90, knock = "down-out")",
                            0.944386,
                            0.01,
                            {kDelta}}},
                          20);
  expect_reference_values({{format_black_scholes(90.005, 0.05),
                            format_expression_payoff("max(S - 100, 0)*(lowest(S) > 90)", 1),
                            0.944386,
                            0.04,
                            {kDelta}},
                           {format_black_scholes(90.01, 0.05),
                            format_expression_payoff("max(S - 100, 0)*(lowest(S) > 90)", 1),
                            0.43005,
                            0.01,
                            {kDelta, "payoff.dates=[0, 1]"}},
                           {format_sde(0, "0", "1"),
                            format_expression_payoff("max(highest(x) - 0.001, 0)", 1),
                            0.797884,
                            0.06,
                            {"payoff.greek=gamma"}}});
}

}  // namespace
}  // namespace levelscope::test::diffusion
