#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/support/dated_cases.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

/// dx = −x dt + dW from 2, and its integral y.
constexpr const char* kDecay = R"x(
model = { kind = "system", equations = ["dx = -x*dt + dW", "dy = x*dt"], initial = [2, 0], rate = 0.1 }
payoff = { kind = "expression", outputs = ["level = x", "total = y", "mean = average(x)", "x^2"], output_times = 4, maturity = 2 }
estimator = { tolerance = 0.02 }
)x";

double price_strip_call(double strike, double maturity) {
  const double deviation = 0.2 * std::sqrt(maturity);
  const double d1 = (std::log(100 / strike) + 0.05 * maturity) / deviation + deviation / 2;
  return 100 * compute_normal_cdf(d1) -
         strike * std::exp(-0.05 * maturity) * compute_normal_cdf(d1 - deviation);
}

/// Each output agrees with a scalar run of its own experiment on other random numbers, and they
/// share their samples.
void expect_scalar_agreement(const std::string& toml, const StringList& overrides) {
  SCOPED_TRACE(toml + join_items(overrides, " "));
  const Problem problem = parse_problem(toml, overrides);
  const Result result = estimate(*problem.sampler, problem.settings);
  ASSERT_EQ(result.status, Status::kConverged) << result.get_stop_message();
  EXPECT_FALSE(result.diagnostics.has_code("outputs-separate"));
  ASSERT_GT(result.outputs.size(), 1U);
  for (std::size_t i = 0; i < result.outputs.size(); ++i) {
    Problem scalar = make_problem(select_output(problem, i).experiment);
    scalar.settings.seed = 77;
    const Result alone = estimate(*scalar.sampler, scalar.settings);
    EXPECT_TRUE(matches_reference(result.outputs[i], alone.estimate, 4 * alone.tolerance))
        << format_output_label(result.outputs[i].label);
  }
}

TEST(Outputs, EachTimeIsTreatedAsTheMaturity) {
  const Result result = estimate_toml(kDecay);
  ASSERT_EQ(result.outputs.size(), 16U);
  for (std::size_t i = 0; i < 4; ++i) {
    const double time = 0.5 * static_cast<double>(i + 1);
    const double discount = std::exp(-0.1 * time);
    const double mean = 2 * std::exp(-time);
    EXPECT_EQ(result.outputs[i].label.time, time);
    EXPECT_TRUE(matches_reference(result.outputs[i], discount * mean));
    EXPECT_TRUE(matches_reference(result.outputs[4 + i], discount * (2 - mean)));
    EXPECT_TRUE(matches_reference(result.outputs[8 + i], discount * (2 - mean) / time));
    EXPECT_TRUE(matches_reference(result.outputs[12 + i],
                                  discount * (mean * mean - std::expm1(-2 * time) / 2)));
  }
  EXPECT_EQ(result.outputs[12].label.name, "x^2");
  EXPECT_EQ(result.estimate, result.outputs[3].estimate);
  EXPECT_EQ(result.label.name, "level");
}

TEST(Outputs, ComeFromTheSamePaths) {
  for (const char* kind : {"mlmc", "mlqmc"}) {
    const Result result =
        estimate_toml(kDecay, {R"(payoff.outputs=["a = x", "b = 3*y", "c = x + 3*y"])",
                               std::string("estimator.kind=") + kind});
    ASSERT_EQ(result.status, Status::kConverged);
    for (std::size_t i = 0; i < 4; ++i) {
      EXPECT_NEAR(result.outputs[i].estimate + result.outputs[4 + i].estimate,
                  result.outputs[8 + i].estimate, 1e-9);
    }
  }
}

TEST(Outputs, TheModelKeepsItsOwnMaturity) {
  const Result result = estimate_toml(R"(
model = { kind = "sde", initial = 0, drift = "T", diffusion = "0.1" }
payoff = { kind = "expression", expression = "x + T", output_times = [0, 1, 2], maturity = 3 })");
  ASSERT_EQ(result.outputs.size(), 3U);
  for (const Result& output : result.outputs) {
    EXPECT_TRUE(matches_reference(output, 4 * output.label.time));
  }
}

TEST(Outputs, StripCostsLittleMoreThanItsHardestStrike) {
  DoubleVector strikes(21);
  std::ranges::generate(strikes, [strike = 122.0]() mutable { return strike -= 2; });
  StringList overrides{"scheme.kind=milstein", "estimator.tolerance=0.02", "payoff.strike=80"};
  const Result hardest = estimate_toml(kCall, overrides);
  overrides.back() = "payoff.strike=" + format_value(strikes);
  const Result strip = estimate_toml(kCall, overrides);
  ASSERT_EQ(strip.outputs.size(), 21U);
  for (const Result& output : strip.outputs) {
    EXPECT_TRUE(matches_reference(output, price_strip_call(output.label.strike, 1)));
  }
  EXPECT_EQ(strip.label.strike, 120);
  EXPECT_LT(strip.get_total_cost(), 2.5 * hardest.get_total_cost());
  EXPECT_GT(strip.get_total_cost(), 0.7 * hardest.get_total_cost());
}

TEST(Outputs, StrikesAndTimesGiveASurface) {
  for (const char* scheme : {"scheme.kind=exact", "scheme.kind=euler", "scheme.kind=crr"}) {
    const Result result =
        estimate_toml(kCall, {scheme, "payoff.strike=[90, 110]", "payoff.output_times=[0.25, 1]",
                              "estimator.tolerance=0.1"});
    ASSERT_EQ(result.outputs.size(), 4U);
    for (const Result& output : result.outputs) {
      EXPECT_TRUE(
          matches_reference(output, price_strip_call(output.label.strike, output.label.time)))
          << scheme;
    }
  }
}

TEST(Outputs, GreekOfAStripIsAStrip) {
  for (const char* method : {"pathwise", "finite-difference"}) {
    const Result result =
        estimate_toml(kCall, {"payoff.strike=[80, 100, 120]", "payoff.greek=delta",
                              std::string("payoff.greek_method=") + method});
    ASSERT_EQ(result.outputs.size(), 3U);
    for (const Result& output : result.outputs) {
      EXPECT_TRUE(matches_reference(
          output, compute_normal_cdf((std::log(100 / output.label.strike) + 0.07) / 0.2)));
    }
  }
}

TEST(Outputs, SensitivityToAKeyIsAStripOnSharedPaths) {
  const Result result = estimate_toml(
      kCall,
      {"payoff.strike=[80, 100, 120]", "payoff.greek=parameter", "payoff.parameter=model.spot"});
  ASSERT_EQ(result.outputs.size(), 3U);
  EXPECT_FALSE(result.diagnostics.has_code("outputs-separate"));
  for (const Result& output : result.outputs) {
    EXPECT_TRUE(matches_reference(
        output, compute_normal_cdf((std::log(100 / output.label.strike) + 0.07) / 0.2)));
  }
}

TEST(Outputs, SLOW_EveryFamilyAgreesWithScalarRuns) {
  const std::string strip = R"(type = "call", maturity = 1, strike = [85, 100, 115])";
  const std::string heston =
      R"(kind = "heston", spot = 100, rate = 0.05, variance = 0.04, reversion = 2, )"
      "long_variance = 0.04, vol_of_variance = 0.4, correlation = -0.7";
  const std::string european = R"(kind = "european", )" + strip;
  const StringList loose{"estimator.tolerance=0.1"};
  expect_scalar_agreement(make_toml(heston, european), loose);
  expect_scalar_agreement(make_toml(heston, european + ", output_times = 2"), loose);
  expect_scalar_agreement(make_toml(kKou, european + ", output_times = 2"), loose);
  expect_scalar_agreement(make_toml(kBasket, european + ", output_times = 2"), loose);
  expect_scalar_agreement(make_toml(kNig, R"(kind = "asian", dates = 50, )" + strip), loose);
  expect_scalar_agreement(make_toml(heston, R"(kind = "asian", dates = 12, )" + strip), loose);
  expect_scalar_agreement(kCall,
                          {"payoff.kind=barrier", "payoff.barrier=85", "payoff.knock=down-out",
                           "payoff.strike=[90, 110]", "payoff.output_times=2", loose[0]});
  expect_scalar_agreement(kDecay, {R"x(payoff.outputs=["x", "highest(x)", "lowest(x)"])x",
                                   "payoff.output_times=2", "estimator.tolerance=0.03"});
  expect_scalar_agreement(kDecay, {R"x(payoff.outputs=["average(x)", "highest(x)"])x",
                                   "payoff.dates=3", "payoff.output_times=2"});
  expect_scalar_agreement(
      make_toml(
          R"(kind = "rough-bergomi", forward_variance = 0.055, hurst = 0.1, eta = 0.5)",
          R"(kind = "vix", type = "call", strike = [0.18, 0.25], maturity = 0.5, window = 0.1)"),
      {"estimator.tolerance=1e-4"});
}

TEST(Outputs, NestedOuterFunctionsShareTheirSamples) {
  const Result result = estimate_toml(R"x(
[model]
kind = "nested"
outer = ["x ~ normal(0, 1)"]
inner = ["y ~ normal(x, 1)"]
phi = ["y"]
outputs = ["gain = max(z1, 0)", "square = z1^2", "mean = z1"])x");
  ASSERT_EQ(result.outputs.size(), 3U);
  EXPECT_TRUE(matches_reference(result.outputs[0], std::numbers::inv_sqrtpi / std::numbers::sqrt2));
  EXPECT_TRUE(matches_reference(result.outputs[1], 1));
  EXPECT_TRUE(matches_reference(result.outputs[2], 0));
  EXPECT_FALSE(result.diagnostics.has_code("outputs-separate"));
}

TEST(Outputs, RelativeToleranceHoldsForEach) {
  const Result result = estimate_toml(
      kCall, {"payoff.strike=[80, 140]", "estimator.relative=true", "estimator.tolerance=0.02"});
  for (const Result& output : result.outputs) {
    const double price = price_strip_call(output.label.strike, 1);
    EXPECT_TRUE(matches_reference(output, price));
    EXPECT_NEAR(output.tolerance, 0.02 * price, 0.004 * price);
  }
}

TEST(Outputs, QuantumEstimatorIsChargedForEach) {
  const StringList quantum{"estimator.kind=qa-mlmc", "estimator.tolerance=0.5"};
  const auto run_strikes = [&](const char* strikes) {
    StringList overrides = quantum;
    overrides.push_back(std::string("payoff.strike=") + strikes);
    return estimate_toml(kCall, overrides);
  };
  const Result strip = run_strikes("[95, 105]");
  const Result first = run_strikes("95");
  const Result second = run_strikes("105");
  EXPECT_DOUBLE_EQ(strip.oracle_calls, first.oracle_calls + second.oracle_calls);
  EXPECT_DOUBLE_EQ(strip.cost, first.cost + second.cost);
  EXPECT_TRUE(has_diagnostic(strip, "outputs-separate"));
}

TEST(Outputs, QuantilesAreChargedForEach) {
  StringList overrides{"estimator.statistic=quantile", "estimator.probability=0.9",
                       "estimator.tolerance=0.3"};
  double cost = 0;
  for (const char* strike : {"payoff.strike=90", "payoff.strike=110", "payoff.strike=[90, 110]"}) {
    overrides.emplace_back(strike);
    const Result result = estimate_toml(kCall, overrides);
    cost += result.outputs.empty() ? result.cost : -result.cost;
    EXPECT_GT(result.cost, 0);
  }
  EXPECT_NEAR(cost, 0, 1e-6);
}

TEST(Outputs, LimitLeavesAnEstimateOfEach) {
  const Problem problem =
      parse_problem(kDecay, {"estimator.tolerance=1e-4", "estimator.cost_limit=2e6"});
  bool has_complete_snapshot = false;
  const auto has_estimate = [](const Result& output) { return std::isfinite(output.high); };
  const Result result =
      estimate(*problem.sampler, problem.settings, {}, [&](const Result& snapshot) {
        EXPECT_EQ(snapshot.status, Status::kRunning);
        has_complete_snapshot |= std::ranges::all_of(snapshot.outputs, has_estimate);
      });
  EXPECT_EQ(result.stop_reason, StopReason::kCostLimit);
  EXPECT_LE(result.get_total_cost(), 2e6);
  EXPECT_TRUE(has_complete_snapshot);
  EXPECT_TRUE(std::ranges::all_of(result.outputs, has_estimate));
}

TEST(Outputs, OneFailureDoesNotHideOrSpoilTheOthers) {
  const Result result =
      estimate_toml(kDecay, {R"x(payoff.outputs=["x", "log(x)"])x", "payoff.output_times="});
  EXPECT_EQ(result.status, Status::kDiverged);
  EXPECT_TRUE(matches_reference(result.outputs[0], 2 * std::exp(-2.2)));
  EXPECT_EQ(result.outputs[1].status, Status::kDiverged);
}

TEST(Outputs, TighterRunResumesTheSamples) {
  Problem problem = parse_problem(kDecay);
  const Result first = estimate(*problem.sampler, problem.settings);
  problem = parse_problem(kDecay, {"estimator.tolerance=0.5"});
  problem.settings.resume = first.samples;
  EXPECT_EQ(estimate(*problem.sampler, problem.settings).estimate, first.estimate);
}

TEST(Outputs, InvalidListsAreRejected) {
  EXPECT_TRUE(is_rejected(kDecay, {"payoff.output_times=1e9"}, "too-large", "payoff.output_times"));
  EXPECT_TRUE(is_rejected(kDecay, {"payoff.output_times=501"}, "too-large", "payoff.output_times"));
  EXPECT_TRUE(
      is_rejected(kDecay, {"payoff.output_times=0.5"}, "out-of-range", "payoff.output_times"));
  EXPECT_TRUE(
      is_rejected(kDecay, {"payoff.output_times=[1, 3]"}, "out-of-range", "payoff.output_times"));
  EXPECT_TRUE(is_rejected(kDecay, {"payoff.expression=x"}, "conflicting-keys", "payoff.outputs"));
  EXPECT_TRUE(is_rejected(kDecay, {"payoff.outputs="}, "missing-key", "payoff.expression"));
  EXPECT_TRUE(is_rejected(kDecay, {R"(payoff.outputs=["a = x", "a = y"])"}, "name-conflict",
                          "payoff.outputs"));
  EXPECT_TRUE(is_rejected(kCall, {"payoff.strike=[90, 90]"}, "duplicate-value", "payoff.strike"));
  EXPECT_TRUE(is_rejected(kCall, {"payoff.strike=[]"}, "wrong-length", "payoff.strike"));
  try {
    parse_problem(kDecay, {R"(payoff.outputs=["a = x", "b = 1 + unknown"])"});
    ADD_FAILURE();
  } catch (const InputError& error) {
    EXPECT_EQ(error.get_key(), "payoff.outputs");
    EXPECT_EQ(error.get_location().entry, 2);
    EXPECT_EQ(error.get_location().column, 9);
  }
}

TEST(Spread, IsAccurateBesideALargeMean) {
  const std::string toml = R"(
model = { kind = "sde", initial = 1e9, drift = "0", diffusion = "1" }
payoff = { kind = "expression", expression = "x", maturity = 4 })";
  EXPECT_TRUE(matches_reference(
      estimate_toml(toml, {"estimator.statistic=variance", "estimator.tolerance=0.03"}), 4));
  const Result deviation = estimate_toml(toml, {"estimator.statistic=standard-deviation"});
  EXPECT_TRUE(matches_reference(deviation, 2));
  EXPECT_TRUE(deviation.outputs.empty());
  const Result relative =
      estimate_toml(toml, {"estimator.statistic=variance", "estimator.relative=true"});
  EXPECT_TRUE(matches_reference(relative, 4));
  EXPECT_NEAR(relative.tolerance, 0.04, 0.004);
}

TEST(Spread, HoldsForEachOutput) {
  const Result result =
      estimate_toml(kDecay, {R"(payoff.outputs=["x", "1e6 + 2*x", "7"])", "model.rate=0",
                             "estimator.statistic=standard-deviation"});
  ASSERT_EQ(result.outputs.size(), 12U);
  for (std::size_t i = 0; i < 4; ++i) {
    const double deviation = std::sqrt(-std::expm1(-2 * result.outputs[i].label.time) / 2);
    EXPECT_TRUE(matches_reference(result.outputs[i], deviation));
    EXPECT_TRUE(matches_reference(result.outputs[4 + i], 2 * deviation));
    EXPECT_EQ(result.outputs[8 + i].estimate, 0);
  }
}

// The variance of one inner sample would be 5, and that of the antithetic average 1 + 4/n.
TEST(Spread, OfAConditionalMeanExcludesTheInnerNoise) {
  EXPECT_TRUE(matches_reference(estimate_toml(R"x(
model = { kind = "nested", outer = ["x ~ normal(3, 1)"], inner = ["y ~ normal(x, 2)"], phi = ["y"], g = "z1" }
estimator = { statistic = "variance", tolerance = 0.03 })x"),
                                1));
}

TEST(Spread, SLOW_IntervalsCoverAtTheirConfidence) {
  Problem problem = parse_problem(R"(
model = { kind = "black-scholes", spot = 1, rate = 0, volatility = 0.3 }
payoff = { kind = "expression", expression = "S", maturity = 1 }
estimator = { statistic = "standard-deviation", tolerance = 0.005, confidence = 0.9 })");
  const double deviation = std::sqrt(std::expm1(0.09));
  EXPECT_NEAR(find_reference(problem).value().value, deviation, 1e-6);
  constexpr int kRuns = 200;
  int covered = 0;
  double squares = 0;
  for (problem.settings.seed = 1; problem.settings.seed <= kRuns; ++problem.settings.seed) {
    const Result result = estimate(*problem.sampler, problem.settings);
    covered += result.low <= deviation && deviation <= result.high ? 1 : 0;
    squares += std::pow(result.estimate - deviation, 2);
  }
  EXPECT_GE(covered, 0.85 * kRuns);
  EXPECT_LE(covered, 0.99 * kRuns);
  EXPECT_LT(std::sqrt(squares / kRuns), 1.12 * 0.005);
}

}  // namespace
}  // namespace levelscope::test
