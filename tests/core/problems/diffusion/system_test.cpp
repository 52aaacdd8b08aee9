#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

constexpr const char* kClarkCameron = R"x(
model = { kind = "system", equations = ["dx = dW1", "dy = x*dW2"], initial = [0, 0] }
payoff = { kind = "expression", expression = "cos(y)", maturity = 1 })x";

constexpr const char* kTypedHeston = R"x(
parameters = { r = 0.05, kappa = 5, theta = 0.04, xi = 0.25, K = 100 }
payoff = { kind = "expression", expression = "max(S - K, 0)", maturity = 1 }
[model]
kind = "system"
equations = ["dS = r*S*dt + sqrt(max(v, 0))*S*dW1", "dv = kappa*(theta - v)*dt + xi*sqrt(max(v, 0))*dW2"]
initial = [100, 0.04]
correlation = -0.5
rate = 0.05)x";

constexpr const char* kSpread = R"x(
model = { kind = "system", equations = ["dA = 0.05*A*dt + 0.2*A*dW1", "dB = 0.05*B*dt + 0.1*B*dW2"], initial = [100, 96], correlation = 0.5, rate = 0.1 }
payoff = { kind = "expression", expression = "max(A - B - 2, 0)", maturity = 1 })x";

constexpr const char* kStratonovich = R"x(
model = { kind = "system", equations = ["dX = 0.5*X*dW"], initial = [1], calculus = "stratonovich" }
payoff = { kind = "expression", expression = "X", maturity = 1 })x";

std::string format_system(const std::string& keys, const std::string& payoff) {
  return make_diffusion_toml(R"(kind = "system", )" + keys,
                             std::format(R"(kind = "expression", expression = "{}")", payoff));
}

TEST(System, MatchesReferencesClassicallyAndByQuantumEmulation) {
  expect_reference_value(kClarkCameron, std::pow(std::cosh(1.0), -0.5), 0.001);
  expect_reference_value(kTypedHeston, 10.45967166, 0.03);  // Fourier integral
  expect_reference_value(kSpread, 7.5423239, 0.02);         // Choi (2018)
  expect_reference_value(kStratonovich, std::exp(0.125), 0.002);
  // Stulz's formula.
  expect_reference_value(R"x(
model = { kind = "system", equations = ["dA = 0.05*A*dt + 0.11*A*dW1", "dB = 0.05*B*dt + 0.16*B*dW2"], initial = [100, 105], correlation = 0.63, rate = 0.05 }
payoff = { kind = "expression", expression = "max(max(A, B) - 98, 0)", maturity = 0.5 })x",
                         11.6323, 0.02);
  // SABR: BENCHOP-SLV, set I.
  expect_reference_value(R"x(
model = { kind = "system", equations = ["dF = a*sqrt(max(F, 0))*dW1", "da = 0.4*a*dW2"], initial = [0.5, 0.5], absorbed = ["F"] }
payoff = { kind = "expression", expression = "max(F - 0.5, 0)", maturity = 2 })x",
                         0.19383669, 0.002);
}

TEST(System, ConvergesUnderEverySchemeAndEstimator) {
  for (const std::string scheme : {"euler", "antithetic-milstein", "milstein", "tamed-euler"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(kSpread, {"scheme.kind=" + scheme, "estimator.tolerance=0.03"}), 7.5423239))
        << scheme;
  }
  for (const std::string estimator : {"mc", "rmlmc", "mlqmc"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(kTypedHeston, {"estimator.kind=" + estimator, "estimator.tolerance=0.05"}),
        10.45967166))
        << estimator;
  }
  EXPECT_TRUE(matches_reference(
      estimate_toml(kClarkCameron, {"scheme.kind=antithetic-milstein", "scheme.refinement=4",
                                    "estimator.tolerance=0.001"}),
      0.80501818));
}

TEST(System, SupportsMilsteinOnlyForCommutativeNoise) {
  const auto get_default_scheme = [](const std::string& toml) {
    return parse_problem(toml).experiment.get_scheme().get_kind();
  };
  EXPECT_EQ(get_default_scheme(kSpread), "milstein");
  EXPECT_EQ(get_default_scheme(kClarkCameron), "antithetic-milstein");
  EXPECT_TRUE(is_rejected_with(kTypedHeston, {"scheme.kind=milstein"}, "not-applicable",
                               "scheme.kind", "commute"));
  // Proportional noises on one variable commute, which only a numerical test detects.
  EXPECT_EQ(get_default_scheme(format_system(
                R"x(equations = ["dX = sin(X)*dW1 + 3*sin(X)*dW2"], initial = [1])x", "X")),
            "milstein");
  EXPECT_EQ(get_default_scheme(format_system(
                R"x(equations = ["dX = sin(X)*dW1 + cos(X)*dW2"], initial = [1])x", "X")),
            "antithetic-milstein");
}

TEST(System, SLOW_AntitheticPathsRaiseBetaWhereLevyAreasAreMissing) {
  const auto measure_beta = [](const std::string& toml, const StringList& settings) {
    const Problem problem = parse_problem(toml, settings);
    return study_levels(*problem.sampler, problem.settings, {100000, 4, 7}).rates.beta;
  };
  const std::string curved = format_system(
      R"x(equations = ["dx = cos(y)*dW1", "dy = (1 + sin(x))*dW2"], initial = [0.5, 0.5])x",
      "sin(x + y)");
  for (const std::string& smooth : {curved, std::string(kClarkCameron)}) {
    EXPECT_NEAR(measure_beta(smooth, {"scheme.kind=euler"}), 1, 0.15);
    EXPECT_NEAR(measure_beta(smooth, {"scheme.kind=antithetic-milstein"}), 2, 0.15);
  }
  EXPECT_NEAR(measure_beta(kClarkCameron, {"payoff.expression=max(y - 0.5, 0)"}), 1.5, 0.15);
}

TEST(System, ReadsStratonovichWithCorrelatedNoises) {
  // E ∫W₁ ∘ dW₂ is ρT/2, where Itô's integral has mean 0.
  const std::string keys = R"(equations = ["dx = dW1", "dy = x*dW2"], initial = [0, 0], )"
                           R"(correlation = 0.6, calculus = "stratonovich")";
  EXPECT_TRUE(matches_reference(
      estimate_toml(format_system(keys, "y"), {"estimator.tolerance=0.003"}), 0.3));
}

TEST(System, SupportsFortyCorrelatedNoises) {
  StringList equations;
  StringList names;
  for (int i = 1; i <= 40; ++i) {
    equations.push_back(std::format(R"("dX{0} = 0.3*X{0}*dW{0}")", i));
    names.push_back(std::format("X{}", i));
  }
  const std::string toml =
      format_system(std::format("equations = [{}], initial = [{}], correlation = 0.4",
                                join_items(equations, ", "), join_items(DoubleVector(40, 1), ", ")),
                    std::format("(({})/40)^2", join_items(names, " + ")));
  const double reference_value = (std::exp(0.09) + 39 * std::exp(0.4 * 0.09)) / 40;
  EXPECT_TRUE(
      matches_reference(estimate_toml(toml, {"estimator.tolerance=0.002"}), reference_value));
  EXPECT_TRUE(matches_reference(
      estimate_toml(toml, {"estimator.tolerance=0.002", "estimator.kind=mlqmc"}), reference_value));
}

TEST(System, AbsorbsPathsThatTouchZeroBetweenTheirPoints) {
  // The reflection principle. Monitoring only the points of 64 steps would give 0.28.
  const std::string toml =
      format_system(R"(equations = ["dX = dW"], initial = [1], absorbed = ["X"])", "X == 0");
  EXPECT_TRUE(matches_reference(estimate_toml(toml, {"estimator.tolerance=0.002"}),
                                2 * compute_normal_cdf(-1)));
  EXPECT_TRUE(matches_reference(
      estimate_toml(toml, {"estimator.tolerance=0.003", "payoff.expression=X"}), 1));
}

TEST(System, AStoppedPathIgnoresACoefficientThatIsInfiniteAtZero) {
  // S is a martingale, and its diffusion decreases with S, so it stays far below 1,000.
  const std::string toml =
      format_system(R"(equations = ["dS = 3000/S*dW"], initial = [100], absorbed = ["S"])",
                    "S*(highest(S) < 1000)");
  EXPECT_TRUE(matches_reference(estimate_toml(toml, {"estimator.tolerance=0.3"}), 100));
}

TEST(System, TamesAndTruncatesInSeveralDimensions) {
  // Lewis's equation along a line through the plane; its mean is from a PDE.
  const std::string toml = format_system(
      R"x(equations = ["dx = x*(1 - x^2 - y^2)*dt + x*(x^2 + y^2)^0.25*dW", )x"
      R"x("dy = y*(1 - x^2 - y^2)*dt + y*(x^2 + y^2)^0.25*dW"], initial = [0.6, 0.8])x",
      "0.6*x + 0.8*y");
  for (const std::string scheme : {"tamed-euler", "truncated-euler"}) {
    EXPECT_TRUE(matches_reference(
        estimate_toml(toml, {"scheme.kind=" + scheme, "estimator.tolerance=0.01"}), 0.783486))
        << scheme;
  }
}

TEST(System, ResolvesAFastOscillationByDefault) {
  const std::string toml =
      format_system(R"(equations = ["dx = v*dt", "dv = -100*x*dt + dW"], initial = [1, 0])", "x");
  EXPECT_GE(parse_problem(toml).experiment.get_scheme().get_integer("coarsest_steps"), 10);
  EXPECT_TRUE(
      matches_reference(estimate_toml(toml, {"estimator.tolerance=0.005"}), std::cos(10.0)));
}

TEST(System, BuiltInPayoffsReadTheFirstVariable) {
  const std::string model =
      R"(kind = "system", equations = ["dS = 0.05*S*dt + 0.12*S*dW1 + 0.16*S*dW2", "dY = dW2"], )"
      R"(initial = [100, 0], rate = 0.05)";
  for (const std::string payoff : {kEuropean, kLookback, kBarrier}) {
    EXPECT_TRUE(matches_reference(estimate_pair(0.04, model, payoff),
                                  get_reference_value(kBlackScholes, payoff)))
        << payoff;
  }
  EXPECT_TRUE(matches_reference(estimate_pair(0.002, model, kDigital, {"payoff.smoothing=true"}),
                                0.53232482));
  EXPECT_TRUE(matches_reference(estimate_pair(0.004, model, kEuropean, {"payoff.greek=delta"}),
                                0.63683065));
}

TEST(System, DifferentiatesInANamedParameter) {
  const std::string toml = R"x(
parameters = { r = 0.05, sigma = 0.2, K = 100 }
model = { kind = "system", equations = ["dS = r*S*dt + sigma*S*dW"], initial = [100], rate = "r" }
payoff = { kind = "expression", expression = "max(S - K, 0)", maturity = 1, greek = "parameter" })x";
  const auto estimate_derivative = [&](const std::string& name, const std::string& tolerance,
                                       StringList more = {}) {
    more.insert(more.end(), {"payoff.parameter=" + name, "estimator.tolerance=" + tolerance});
    return estimate_toml(toml, more);
  };
  // Vega, rho and the digital's value and vega, in closed form.
  EXPECT_TRUE(matches_reference(estimate_derivative("sigma", "0.2"), 37.524035));
  EXPECT_TRUE(matches_reference(estimate_derivative("r", "0.2"), 53.232482));
  EXPECT_TRUE(matches_reference(estimate_derivative("K", "0.003"), -0.53232482));
  EXPECT_TRUE(matches_reference(estimate_derivative("sigma", "0.03", {"payoff.expression=S > K"}),
                                -0.6566707));
  EXPECT_TRUE(is_rejected_with(toml, {"payoff.parameter=vol"}, "unknown-name", "payoff.parameter",
                               "K, r, sigma"));
}

TEST(System, DrawsAnyVariableOrOneAgainstAnother) {
  const Plot phase =
      compute_chart("paths", parse_problem(kTypedHeston, {"paths.variable=v", "paths.against=S"}));
  EXPECT_EQ(phase.x.title, "Value S");
  EXPECT_EQ(phase.y.title, "v");
  EXPECT_EQ(phase.series.at(0).points.at(0).x, 100);
  EXPECT_EQ(phase.series.at(0).points.at(0).y, 0.04);
  const Plot variance = compute_chart(
      "paths", parse_problem(make_diffusion_toml(kHeston, kEuropean), {"paths.variable=v"}));
  EXPECT_EQ(variance.series.at(0).points.back().x, 1);
  EXPECT_LT(variance.series.at(0).points.back().y, 0.5);
  EXPECT_THROW(compute_chart("paths", parse_problem(kTypedHeston, {"paths.variable=w"})),
               InputError);
}

TEST(System, RejectsInvalidInput) {
  for (const auto& [change, code, key, value] :
       {std::array{"model.initial=[100]", "wrong-length", "model.initial", "S, v"},
        {R"(model.absorbed=["F"])", "unknown-name", "model.absorbed", R"("F")"},
        {"parameters.v=1", "name-conflict", "model.equations", "v is"},
        {"model.correlation=[[1, 0, 0], [0, 1, 0], [0, 0, 1]]", "wrong-length", "model.correlation",
         "2"},
        {R"(model.equations=["dS = S*dt", "dv = dt/(S - 100) + dW2"])", "not-finite",
         "model.equations", "equation 2"},
        {"model.rate=q", "unknown-name", "model.rate", "q"}}) {
    EXPECT_TRUE(is_rejected_with(kTypedHeston, {change}, code, key, value)) << change;
  }
}

}  // namespace
}  // namespace levelscope::test::diffusion
