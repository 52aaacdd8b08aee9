#include <gtest/gtest.h>

#include <cmath>
#include <format>
#include <numbers>

#include "core/estimators/importance/mixture.hpp"
#include "core/estimators/importance/shrinkage.hpp"
#include "core/numerics/stats/moments.hpp"
#include "core/numerics/stats/normal.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/dated_cases.hpp"
#include "tests/support/diffusion_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

using diffusion::make_diffusion_toml;

constexpr const char* kUsed = "importance-sampling";
constexpr const char* kBrownian = R"(kind = "sde", initial = 0, drift = "0", diffusion = "1")";
constexpr const char* kReverting = R"(kind = "sde", initial = 0, drift = "-x", diffusion = "1")";
constexpr const char* kFarDigital = R"(kind = "digital", type = "call", strike = 300)";

std::string make_typed_toml(const std::string& model, const std::string& expression) {
  return make_diffusion_toml(model,
                             std::format(R"(kind = "expression", expression = "{}")", expression));
}

Result estimate_to(const std::string& toml, double tolerance, StringList overrides = {}) {
  overrides.push_back(std::format("estimator.tolerance={}", tolerance));
  return estimate_toml(toml, overrides);
}

TEST(ShiftMixture, WeightsRecoverATailProbabilityOnEveryGrid) {
  // W(1) is shifted by ±5 on four steps. P(|W(1)| > 5) = 2Φ(−5) on coarser and finer grids too.
  const importance::ShiftMixture mixture{
      {.steps = 4},
      {DoubleVector(4), DoubleVector(4, 2.5), DoubleVector(4, -2.5)},
      {0.1, 0.6, 0.3}};
  for (const DriverLayout& layout : {DriverLayout{.steps = 1}, DriverLayout{.steps = 16},
                                     DriverLayout{.steps = 3, .step_lengths = {0.2, 1.4, 0.4}}}) {
    const importance::LevelMixture shifts(mixture, layout);
    const DoubleVector lengths = importance::get_step_lengths(layout);
    RandomStream random({});
    const Control control;
    MomentAccumulator accumulator;
    for (int index = 0; index < 32; ++index) {
      DoubleVector values(kMaxBatch);
      DoubleVector normals(kMaxBatch);
      const Batch source{0, values, {}, random, control};
      importance::MixtureDriver driver(shifts, source);
      for (const double length : lengths) {
        driver.draw_coordinate(normals);
        for (std::size_t i = 0; i < kMaxBatch; ++i) {
          values[i] += std::sqrt(length) * normals[i];
        }
      }
      const std::span<const double> weights = driver.compute_weights();
      for (std::size_t i = 0; i < kMaxBatch; ++i) {
        ASSERT_LE(weights[i], 10.001);
        values[i] = std::abs(values[i]) > 5 ? weights[i] : 0;
      }
      accumulator.add_values(values);
    }
    EXPECT_NEAR(accumulator.get_moments().mean / (2 * compute_normal_cdf(-5)), 1, 0.08)
        << layout.steps;
  }
}

TEST(ShiftMixture, ShrinkageRemovesNoiseAndKeepsTheDrift) {
  constexpr std::size_t kSteps = 100;
  DoubleVector noisy(kSteps);
  RandomStream random({});
  for (std::size_t step = 0; step < kSteps; ++step) {
    noisy[step] = (step >= 50 ? 0.8 : 0) + 0.3 * random.draw_normal();
  }
  const DoubleVector shift = importance::shrink_shift({.steps = kSteps}, noisy, 0.09);
  double squared_error = 0;
  for (std::size_t step = 0; step < kSteps; ++step) {
    squared_error += std::pow(shift[step] - (step >= 50 ? 0.8 : 0), 2);
  }
  EXPECT_LT(squared_error, 2.5);  // It was about 9.
}

TEST(ImportanceSampling, FarDigitalConvergesWithEachClassicalEstimator) {
  const std::string toml = make_diffusion_toml(diffusion::kBlackScholes, kFarDigital);
  for (const char* kind : {"mc", "mlmc", "mlqmc", "rmlmc"}) {
    const Result result = estimate_to(
        toml, 0.02, {"estimator.relative=true", std::format("estimator.kind={}", kind)});
    EXPECT_TRUE(matches_reference(result, 4.34663e-08)) << kind;
    EXPECT_LT(result.tolerance, 1e-9) << kind;
    EXPECT_TRUE(has_diagnostic(result, kUsed)) << kind;
  }
}

TEST(ImportanceSampling, SLOW_FarDigitalConvergesOnEachExactModel) {
  for (const auto& [model, strike] : {std::pair{kMerton, 12},
                                      {kKou, 450},
                                      {kVarianceGamma, 190},
                                      {kNig, 200},
                                      {kSquareRoot, 6}}) {
    const std::string toml = make_diffusion_toml(model, kFarDigital);
    const StringList overrides{std::format("payoff.strike={}", strike), "estimator.relative=true"};
    const Result result = estimate_to(toml, 0.03, overrides);
    EXPECT_TRUE(has_diagnostic(result, kUsed)) << model;
    EXPECT_TRUE(matches_reference(result, find_reference(parse_problem(toml, overrides))->value))
        << model;
  }
}

TEST(ImportanceSampling, FollowsItsKey) {
  const Result plain = estimate_to(kCall, 0.05, {"estimator.importance_sampling=off"});
  const Result automatic = estimate_to(kCall, 0.05);
  EXPECT_FALSE(automatic.diagnostics.has_code(kUsed));
  EXPECT_EQ(automatic.estimate, plain.estimate);
  EXPECT_LT(automatic.get_total_cost(), 1.1 * plain.get_total_cost());

  const Result forced = estimate_to(kCall, 0.05, {"estimator.importance_sampling=on"});
  EXPECT_TRUE(has_diagnostic(forced, kUsed));
  EXPECT_TRUE(matches_reference(forced, kCallValue));

  const Result off = estimate_to(make_diffusion_toml(diffusion::kBlackScholes, kFarDigital), 0.01,
                                 {"estimator.importance_sampling=off"});
  EXPECT_EQ(off.estimate, 0);
}

TEST(ImportanceSampling, DoesNotResumeFromUnweightedSamples) {
  const std::string toml = make_diffusion_toml(diffusion::kBlackScholes, kFarDigital);
  const Problem plain = parse_problem(toml, {"estimator.importance_sampling=off"});
  EstimatorSettings settings = parse_problem(toml, {"estimator.tolerance=1e-9"}).settings;
  settings.resume = estimate(*plain.sampler, plain.settings).samples;
  const Result result = estimate(*plain.sampler, settings);
  EXPECT_TRUE(matches_reference(result, 4.34663e-08));
  EXPECT_FALSE(result.diagnostics.has_code("resumed"));
}

TEST(ImportanceSampling, SLOW_RareEventsOfTypedEquationsConverge) {
  const double deviation = std::sqrt(-std::expm1(-2) / 2);
  const std::string pair =
      R"(kind = "system", equations = ["dx = dW1", "dy = dW2"], initial = [0, 0])";
  for (const auto& [toml, expected] :
       {std::pair{make_typed_toml(kReverting, "max(x - 2.52, 0)"), 9.74164553e-06},
        {make_typed_toml(kReverting, "abs(x) > 3.7"), 2 * compute_normal_cdf(-3.7 / deviation)},
        {make_typed_toml(kBrownian, "highest(x) > 5"), 2 * compute_normal_cdf(-5)},
        {make_typed_toml(kBrownian, "average(x) > 3"),
         compute_normal_cdf(-3 * std::numbers::sqrt3)},
        {make_typed_toml(kBrownian, "x > 12"), compute_normal_cdf(-12)},
        {make_typed_toml(pair, "(x > 4)*(y < -3.5)"),
         compute_normal_cdf(-4) * compute_normal_cdf(-3.5)}}) {
    const Result result = estimate_to(toml, 0.05, {"estimator.relative=true"});
    EXPECT_TRUE(matches_reference(result, expected)) << toml;
    EXPECT_LT(result.tolerance, 0.1 * expected) << toml;
    // Brownian motion has exact steps, and the search for a nonzero correction costs about 1e8.
    EXPECT_LT(result.get_total_cost(), toml.contains(kReverting) ? 3e7 : 2e8) << toml;
  }
}

TEST(ImportanceSampling, SLOW_RareLargeTermsAndHeavyTailsAreNotMissed) {
  const std::string driftless = R"(kind = "black-scholes", spot = 100, rate = 0, volatility = 0.2)";
  const double band = compute_normal_cdf(-5) - compute_normal_cdf(-5.01);
  for (const auto& [toml, expected, tolerance] :
       {std::tuple{make_typed_toml(driftless, "max(S - 100, 0) + 100000.0*max(S - 250, 0)"),
                   9.42775932, 0.2},
        {make_typed_toml(kBrownian, "x + 1e9*(x > 6)"), 1e9 * compute_normal_cdf(-6), 0.05},
        {make_typed_toml(kBrownian, "1000 + x + 1e8*(x > 5)*(x < 5.01)"), 1000 + 1e8 * band, 0.1},
        {make_typed_toml(R"(kind = "sde", initial = 0, drift = "0", diffusion = "0.0001",)"
                         R"(initial_law = "normal", initial_spread = 1)",
                         "x + 1e9*(x > 6)"),
         1e9 * compute_normal_cdf(-6), 0.05},
        {make_typed_toml(kBrownian, "exp(8*x - 32)"), 1.0, 0.05}}) {
    for (int seed = 1; seed <= 5; ++seed) {
      EXPECT_TRUE(matches_reference(
          estimate_to(toml, tolerance, {std::format("estimator.seed={}", seed)}), expected))
          << toml << seed;
    }
  }
}

TEST(ImportanceSampling, SLOW_ATailMeanIncludesARareLargeTerm) {
  for (const double probability : {0.5, 0.99}) {
    const double ordinary = compute_normal_pdf(compute_normal_quantile(probability));
    const double expected = (ordinary + 1e8 * compute_normal_cdf(-6)) / (1 - probability);
    EXPECT_TRUE(matches_reference(
        estimate_to(make_typed_toml(kBrownian, "x + 1e8*(x > 6)"), 0.01 * expected,
                    {"estimator.statistic=tail-mean",
                     std::format("estimator.probability={}", probability)}),
        expected))
        << probability;
  }
}

TEST(ImportanceSampling, SLOW_AnInfiniteMeanDoesNotConverge) {
  const Result result = estimate_to(make_typed_toml(kBrownian, "exp(0.6*x^2)"), 0.1,
                                    {"estimator.relative=true", "estimator.cost_limit=1e8"});
  EXPECT_NE(result.status, Status::kConverged);
}

TEST(ImportanceSampling, SLOW_NestedRareEventsConverge) {
  for (const auto& [model, expected] :
       {std::pair{R"x(outer = ["x ~ normal(0, 1)", "d ~ bernoulli(3.17e-05)"],)x"
                  R"x(inner = ["y ~ normal(x, 1)"], phi = ["y"], g = "max(z1, 0) + d*12600.0")x",
                  0.79836228},
        {R"x(outer = ["x ~ uniform(0, 2)"], phi = ["y/0.001 + w"], g = "min(z1, 1)",)x"
         R"x(inner = ["y ~ bernoulli(0.001*x)", "w ~ normal(0, 1)"])x",
         0.75},
        {R"x(outer = ["x ~ uniform(0, 2)"], phi = ["y/1e-7 + w"], g = "min(z1, 1)",)x"
         R"x(inner = ["y ~ bernoulli(1e-7*x)", "w ~ normal(0, 1)"])x",
         0.75},
        {R"x(outer = ["x ~ normal(0, 1)"], inner = ["y ~ normal(x, 1)"], phi = ["y"],)x"
         R"x(g = "z1 + (abs(x - 0.3) < 1e-5)/2e-5")x",
         compute_normal_pdf(0.3)},
        {R"x(outer = ["x ~ lognormal(-18.0, 6)"], inner = ["y ~ normal(x, 1)"],)x"
         R"x(phi = ["y"], g = "z1")x",
         1.0}}) {
    for (int seed = 1; seed <= 5; ++seed) {
      EXPECT_TRUE(
          matches_reference(estimate_to(std::format(R"(model = {{ kind = "nested", {} }})", model),
                                        0.04, {std::format("estimator.seed={}", seed)}),
                            expected))
          << model << seed;
    }
  }
}

TEST(ImportanceSampling, PathsChartDrawsShiftedPathsTowardsTheEvent) {
  const auto list_shifted_ends = [](const char* expression) {
    DoubleVector ends;
    for (const Series& series :
         compute_chart("paths", parse_problem(make_typed_toml(kReverting, expression))).series) {
      if (series.name == "Shifted") {
        ends.push_back(series.points.back().y);
      }
    }
    return ends;
  };
  const DoubleVector ends = list_shifted_ends("x < -4");
  ASSERT_FALSE(ends.empty());
  EXPECT_NEAR(Moments::from_values(ends).mean, -4, 1.2);
  EXPECT_TRUE(list_shifted_ends("x < 0").empty());
}

TEST(GreekBump, SLOW_IsNarrowerThanThePayoffsFeature) {
  const auto make_toml = [](const char* drift, const char* expression) {
    return "parameters = { theta = 1000 }\n" +
           make_typed_toml(
               std::format(R"(kind = "sde", drift = "{}", diffusion = "0.05", initial = 1000)",
                           drift),
               expression);
  };
  const StringList greek{"payoff.greek=parameter", "payoff.parameter=theta"};
  EXPECT_TRUE(matches_reference(
      estimate_to(make_toml("theta - x", "abs(x - 1000.05) < 0.05"), 0.4, greek), 7.5955115));
  // Here the parameter moves the band, and not the paths.
  EXPECT_TRUE(matches_reference(
      estimate_to(make_toml("1000 - x", "abs(x - theta - 0.05) < 0.05"), 0.6, greek),
      7.5955115 / std::expm1(-1)));
}

TEST(GreekMethod, SLOW_FallsBackAtTheZeroOfASquareRoot) {
  const std::string toml = make_typed_toml(
      R"x(kind = "sde", initial = 0.04, drift = "0.5*(0.04 - x)", diffusion = "0.3*sqrt(max(x, 0))")x",
      "x");
  for (const char* method : {"payoff.greek_method=pathwise", "payoff.greek_method=malliavin"}) {
    const Result result = estimate_to(toml, 0.003, {"payoff.greek=delta", method});
    EXPECT_TRUE(matches_reference(result, 0.6065306597)) << method;
    EXPECT_TRUE(has_diagnostic(result, "greek-method-replaced")) << method;
  }
}

TEST(TimeUnits, SLOW_DoNotChangeTheResult) {
  const auto estimate_in_unit = [](double unit) {
    return estimate_to(
        make_typed_toml(std::format(R"x(kind = "sde", initial = 0, rate = {1}, )x"
                                    R"x(drift = "(1 - x)/{0}", diffusion = "sqrt(1/{0})")x",
                                    unit, 0.1 / unit),
                        "x^2"),
        0.01, {std::format("payoff.maturity={}", unit)});
  };
  const double expected = std::exp(-0.1) * (std::pow(std::expm1(-1), 2) - std::expm1(-2) / 2);
  const Result base = estimate_in_unit(1);
  for (const double unit : {1e-9, 5000.0, 1e9}) {
    const Result scaled = estimate_in_unit(unit);
    EXPECT_TRUE(matches_reference(scaled, expected)) << unit;
    EXPECT_NEAR(scaled.cost / base.cost, 1, 0.3) << unit;
  }
  EXPECT_TRUE(matches_reference(
      estimate_to(make_typed_toml(
                      R"(kind = "sde", initial = 0, drift = "-x/50", diffusion = "0.1")", "x^2"),
                  0.005, {"payoff.maturity=5000"}),
      0.25));
}

}  // namespace
}  // namespace levelscope::test
