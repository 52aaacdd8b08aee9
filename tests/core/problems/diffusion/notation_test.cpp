#include <cmath>
#include <format>

#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

/// `lines` is the content of a TOML list, and `formula` is paid at time 1.
std::string make_system_toml(const std::string& lines, const std::string& formula,
                             double tolerance) {
  return std::format(R"(model = {{ kind = "system", equations = [{}] }}
payoff = {{ kind = "expression", expression = "{}", maturity = 1 }}
estimator = {{ tolerance = {} }})",
                     lines, formula, tolerance);
}

TEST(TypedNotation, NamedNoisesAreCorrelated) {
  const std::string lines =
      R"x("dS = sqrt(v) S dW_S, S(0) = 80", "dv = 2.5 (0.05 - v) dt + 0.3 sqrt(v) dW_v, v_0 = 0.05")x";
  EXPECT_TRUE(matches_reference(
      estimate_toml(make_system_toml(lines, "max(S - 85, 0)", 0.04), {"model.correlation=-0.5"}),
      4.767763));
  const std::string three = make_system_toml(
      R"x("dx = dB, dy = dW_y, du = dZ", "dW_y dZ = rho dt", "corr(dB, dZ) = 0.1")x", "y*u", 0.01);
  const StringList settings{"model.initial=[0, 0, 0]", "parameters.rho=-0.6"};
  EXPECT_TRUE(matches_reference(estimate_toml(three, settings), -0.6));
  EXPECT_TRUE(matches_reference(
      estimate_toml(three,
                    {settings[0], settings[1], "payoff.greek=parameter", "payoff.parameter=rho"}),
      1));
  EXPECT_TRUE(
      is_rejected(three, {settings[0], "parameters.rho=2"}, "out-of-range", "model.equations"));
}

TEST(TypedNotation, ADefinitionDoesNotPoseAsAKey) {
  for (const char* line : {"rho = -0.5", "rate = 0.05", "T = 2"}) {
    const std::string lines = std::format(R"("dx = dW_x, dy = dW_y", "{}")", line);
    EXPECT_TRUE(is_rejected(make_system_toml(lines, "x*y", 0.01), {"model.initial=[0, 0]"},
                            "unused-key", "model.equations"))
        << line;
  }
}

TEST(TypedNotation, WhiteNoiseMassAndLogarithm) {
  EXPECT_TRUE(matches_reference(
      estimate_toml(make_system_toml(R"("du/dt = -u/tau + s*sqrt(2/tau)*xi")", "u^2", 0.001),
                    {"model.initial=[0]", "parameters.tau=0.5", "parameters.s=0.3"}),
      0.08835159));
  EXPECT_TRUE(matches_reference(
      estimate_toml(
          make_system_toml(R"("m dv = -c v dt + sqrt(2 c kT) dW", "m = 2, c = 3, kT = 1.5")", "v^2",
                           0.01),
          {"model.initial=[0]"}),
      0.7126597));
  const std::string logarithm =
      make_system_toml(R"x("d ln r = -ln(r) dt + 0.6 dW", "r(0) = 2")x", "r", 0.004);
  const double mean = std::exp(std::log(2) / std::exp(1) + 0.09 * (1 - std::exp(-2)));
  EXPECT_TRUE(matches_reference(estimate_toml(logarithm), mean));
  EXPECT_TRUE(
      matches_reference(estimate_toml(logarithm, {"payoff.greek=delta"}), mean / std::exp(1) / 2));
}

TEST(TypedNotation, InitialValuesComeFromOneSource) {
  const std::string toml = make_system_toml(
      R"x("dS = 0, dI = 0", "S(0) = N - I(0)", "I0 = 10", "N = 1000")x", "S - 2*I", 0.01);
  EXPECT_NEAR(estimate_toml(toml).estimate, 970, 1e-9);
  EXPECT_TRUE(is_rejected(toml, {"model.initial=[990, 11]"}, "conflicting-keys", "model.initial"));
  // An equilibrium named x0 is not the initial value.
  EXPECT_TRUE(is_rejected(make_system_toml(R"("dx = (x0 - x) dt", "x0 = 1")", "x", 0.01), {},
                          "missing-key", "model.initial"));
  EXPECT_TRUE(is_rejected(
      make_system_toml(R"x("dx = dt, dy = dt", "x(0) = y(0), y(0) = x(0)")x", "x", 0.01), {},
      "cyclic-definition", "model.initial"));
}

TEST(TypedNotation, DefinitionsServeEveryFormula) {
  const char* toml = R"x(
parameters = { K = 100 }
definitions = { gain = "Mean - K", Mean = "average(S)", "positive(y)" = "max(y, 0)" }
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "expression", expression = "positive(gain)", maturity = 1, dates = 4 }
estimator = { tolerance = 0.03 }
)x";
  EXPECT_TRUE(matches_reference(estimate_toml(toml), 6.9395, 0.001));
  EXPECT_TRUE(is_rejected(toml, {"definitions.Mean=q*S"}, "unknown-name", "definitions.Mean"));
  EXPECT_TRUE(
      is_rejected(toml, {"definitions.Mean=gain"}, "cyclic-definition", "definitions.Mean"));
}

TEST(TypedNotation, DiscountsAtAVariable) {
  const std::string bond = make_system_toml(R"("dr = 0.4*(0.05 - r) dt + 0.015 dW")", "1", 0.0002);
  EXPECT_TRUE(matches_reference(
      estimate_toml(bond, {"model.initial=[0.02]", "model.rate=r", "payoff.maturity=6"}),
      0.794605));
  // E exp(−∫W dt) = exp(1/6) is above the bound of an undiscounted digital.
  const char* digital = R"(
model = { kind = "sde", drift = "0", diffusion = "1", initial = 0, rate = "x" }
payoff = { kind = "digital", type = "call", strike = -100, maturity = 1 }
estimator = { tolerance = 0.005 }
)";
  EXPECT_TRUE(matches_reference(estimate_toml(digital), std::exp(1.0 / 6)));
}

constexpr const char* kRandomDecay = R"x(
parameters = { m = 1 }
payoff = { kind = "expression", expression = "x", maturity = 1 }
estimator = { tolerance = 0.002 }
[model]
kind = "system"
equations = ["dx = -k*x*dt + 0.2*dW1"]
initial = [2]
random_parameters = ["k ~ normal(m, 0.3)"]
)x";

TEST(RandomParameters, SLOW_AreDrawnOncePerPathUnderEveryEstimator) {
  constexpr double kExpected = 0.7696242891059571;
  for (const char* kind : {"mlmc", "mc", "mlqmc", "rmlmc", "qa-mlmc"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(kRandomDecay,
                      {std::format("estimator.kind={}", kind), "estimator.tolerance=0.005"}),
        kExpected))
        << kind;
  }
  EXPECT_TRUE(matches_reference(
      estimate_toml(kRandomDecay, {"payoff.greek=parameter", "payoff.parameter=m"}), -kExpected));
}

TEST(RandomParameters, SLOW_SetInitialValuesAndEachOther) {
  // E[n²] for n ~ Poisson(λ), λ ~ gamma(2, 1.5), times E[exp(−k)] = (1 + 0.5)^−3.
  const StringList settings{
      R"x(model.random_parameters=["l ~ gamma(2, 1.5*m)", "n ~ poisson(l)", "k ~ gamma(3, 0.5)"])x",
      R"(model.initial=["n^2"])", "estimator.tolerance=0.05"};
  EXPECT_TRUE(matches_reference(estimate_toml(kRandomDecay, settings), 16.5 / 3.375));
  // The derivative along a path would be 0.
  const StringList count{R"x(model.random_parameters=["k ~ poisson(m)"])x", "payoff.expression=k",
                         "payoff.greek=parameter", "payoff.parameter=m",
                         "estimator.tolerance=0.05"};
  EXPECT_TRUE(has_diagnostic(parse_problem(kRandomDecay, count).sampler->traits().diagnostics,
                             "finite-difference-greek"));
  EXPECT_TRUE(is_rejected(kRandomDecay, {R"x(model.random_parameters=["k ~ normal(m*x, 1)"])x"},
                          "not-constant", "model.random_parameters"));
}

TEST(RandomParameters, SLOW_AreDrivenLikeTheNoise) {
  // Importance sampling finds a term that one path in 100,000 has.
  const StringList rare{R"x(model.random_parameters=["b ~ bernoulli(1e-5*m)"])x",
                        R"(model.equations=["dx = -x dt + 0.2 dW"])", "payoff.expression=x + 1e5*b",
                        "estimator.tolerance=0.05"};
  EXPECT_TRUE(matches_reference(estimate_toml(kRandomDecay, rare), 2 * std::exp(-1) + 1));
  const StringList noiseless{R"(model.equations=["x' = -k x"])", "estimator.kind=mlqmc",
                             R"x(model.random_parameters=["k ~ uniform(0, 2*m)"])x"};
  EXPECT_TRUE(matches_reference(estimate_toml(kRandomDecay, noiseless), 1 - std::exp(-2)));
  // A shift towards a short time scale would make the steps unstable.
  const StringList stiff{R"x(model.random_parameters=["tau ~ lognormal(0, 0.5*m)"])x",
                         R"(model.equations=["dx = -x/tau dt + sqrt(2/tau) dW"])",
                         "model.initial=[1]", "payoff.expression=x^2", "estimator.tolerance=0.01"};
  EXPECT_TRUE(matches_reference(estimate_toml(kRandomDecay, stiff), 1));
}

TEST(RandomParameters, NestedModelsShareTheDistributions) {
  const char* toml = R"x(
estimator = { tolerance = 0.5 }
[model]
kind = "nested"
outer = ["p ~ beta(3, 7)"]
inner = ["cured ~ bernoulli(p)"]
phi = ["0", "1000*cured - 300"]
g = "max(z1, z2)"
)x";
  EXPECT_TRUE(matches_reference(estimate_toml(toml), 56.03387));
}

TEST(TimeCoefficients, BlackScholesUsesTheTotalVariance) {
  const char* toml = R"x(
model = { kind = "black-scholes", spot = 70, rate = 0.02, volatility = "if(t < 0.25, 0.3, 0.18)" }
payoff = { kind = "european", type = "call", strike = 75, maturity = 1 }
estimator = { tolerance = 0.03 }
)x";
  EXPECT_NEAR(find_reference(parse_problem(toml)).value().value, 4.580656, 1e-6);
  for (const char* scheme : {"exact", "milstein", "crr"}) {
    EXPECT_TRUE(
        matches_reference(estimate_toml(toml, {std::format("scheme.kind={}", scheme)}), 4.580656))
        << scheme;
  }
  EXPECT_FALSE(find_reference(parse_problem(toml, {"payoff.greek=vega"})));
  EXPECT_TRUE(is_rejected(toml, {"model.volatility=0.3 - t"}, "out-of-range", "model.volatility"));
  // The barrier is out of reach until the volatility starts, so only the second half counts.
  const StringList barrier{"payoff.kind=barrier", "payoff.barrier=65", "payoff.knock=down-out",
                           "model.rate=0"};
  StringList late = barrier;
  late.emplace_back("model.volatility=0.3*(t > 0.5)");
  StringList shorter = barrier;
  shorter.append_range(StringList{"model.volatility=0.3", "payoff.maturity=0.5"});
  EXPECT_FALSE(find_reference(parse_problem(toml, late)));
  EXPECT_TRUE(matches_reference(estimate_toml(toml, late),
                                find_reference(parse_problem(toml, shorter)).value().value));
}

TEST(TimeCoefficients, HestonVarianceFollowsItsLevel) {
  const char* toml = R"x(
payoff = { kind = "expression", expression = "v", maturity = 1 }
estimator = { tolerance = 0.0005 }
[model]
kind = "heston"
spot = 100
rate = 0
variance = 0.04
reversion = 2
long_variance = "if(t < 0.4, 0.04, 0.09)"
vol_of_variance = "0.3 + 0.4*t"
correlation = "-0.7*t"
)x";
  for (const char* scheme : {"quadratic-exponential", "euler"}) {
    EXPECT_TRUE(matches_reference(estimate_toml(toml, {std::format("scheme.kind={}", scheme)}),
                                  0.09 - 0.05 * std::exp(-1.2)))
        << scheme;
  }
  EXPECT_TRUE(is_rejected(toml, {"scheme.kind=exact-variance"}, "not-applicable", "scheme.kind"));
  EXPECT_TRUE(is_rejected(toml, {"model.correlation=2*t"}, "out-of-range", "model.correlation"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
