#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/level_study.hpp"
#include "core/numerics/stats/normal.hpp"
#include "tests/core/problems/nested/cases.hpp"
#include "tests/support/input_checks.hpp"

namespace levelscope::test {
namespace {

TEST(Nested, ClassicalEstimatorsMatchReferenceValues) {
  for (const auto& [kind, factor] :
       {std::pair{"mlmc", 1.0}, {"rmlmc", 2.0}, {"mlqmc", 2.0}, {"mc", 3.0}}) {
    EXPECT_TRUE(
        matches_reference(run_estimator(kTwoDecisions, kind, 0.002 * factor), kTwoDecisionsValue))
        << kind;
    EXPECT_TRUE(
        matches_reference(run_estimator(kLogEvidence, kind, 0.003 * factor), kLogEvidenceValue))
        << kind;
    EXPECT_TRUE(
        matches_reference(run_estimator(kCallOnCall, kind, 0.02 * factor), kCallOnCallValue))
        << kind;
  }
}

// Comparing with one half alone, instead of the average of both, would give β = 1 in each case.
TEST(Nested, AntitheticRatesDependOnSmoothnessOfG) {
  for (const auto& [g, beta] : {std::pair{"max(z1, 0)", 1.5}, {"z1^2", 2.0}, {"z1 > 0.5", 0.5}}) {
    const Problem problem =
        parse_problem(make_nested_toml("'x ~ normal(0, 1)'", "'y ~ normal(x, 1)'", "'y'", g),
                      {"scheme.kind=antithetic"});
    // Level 9 is the first that is vectorised along the inner samples.
    const Result result = study_levels(*problem.sampler, problem.settings, {40000, 4, 9});
    EXPECT_EQ(result.theory.beta, beta);
    EXPECT_NEAR(result.rates.beta, beta, 0.12) << g;
    EXPECT_NEAR(result.rates.gamma, 1, 1e-9) << g;
  }
}

TEST(Nested, DistributionsHaveCorrectMeansAndAcceptEarlierVariables) {
  // E[(E[Y | X])²] for X uniform on (1, 2), or on (0.2, 0.6) for the Bernoulli distribution.
  const std::pair<const char*, double> cases[] = {
      {"'y ~ normal(x, x)'", 7.0 / 3},
      {"'y ~ lognormal(log(x), 0.5)'", 7.0 / 3 * std::exp(0.25)},
      {"'y ~ uniform(-x, 3*x)'", 7.0 / 3},
      {"'y ~ exponential(x)'", 0.5},
      {"'y ~ bernoulli(0.4*x - 0.2)'", (0.216 - 0.008) / 1.2},
      {"'w ~ exponential(1/x)', 'y ~ uniform(0, w)'", 7.0 / 12}};
  for (const auto& [inner, value] : cases) {
    const std::string model = make_nested_toml("'x ~ uniform(1, 2)'", inner, "'y'", "z1^2");
    EXPECT_TRUE(matches_reference(run_estimator(model, "mlmc", 0.004 * value), value)) << inner;
  }
}

TEST(Nested, BuiltinModelsMatchReferenceValues) {
  const std::tuple<const char*, StringList, double> cases[] = {
      {"evppi", {}, 0.001},
      {"evppi", {"model.advantage=0"}, 0.02},
      {"evppi", {"model.advantage=-2", "model.residual_std=3"}, 0.01},
      {"information-gain", {}, 0.001},
      {"information-gain", {"model.noise_std=1"}, 0.004},
      {"standard-deviation", {}, 0.001},
      {"newsvendor", {}, 0.4}};
  for (const auto& [kind, settings, tolerance] : cases) {
    const std::string model = std::string("model.kind = '") + kind + "'";
    EXPECT_TRUE(matches_reference(run_estimator(model, "mlmc", tolerance, settings),
                                  get_reference_value(model, settings)))
        << kind << testing::PrintToString(settings);
  }
}

// One inner sample has a standard deviation of exactly 0, which must not start a rare-event search.
TEST(Nested, AConstantFirstLevelTakesFewSamples) {
  const Result result = run_estimator("model.kind = 'standard-deviation'", "mlmc", 0.01);
  EXPECT_TRUE(matches_reference(result, 0.45123929));
  EXPECT_LT(result.get_total_cost(), 5e5);
}

TEST(Nested, TiedDecisionsHaveKinkRates) {
  // With EVPPI's second term inside the maximum, α would be ½ and β 1.
  const Problem tie = parse_problem("model = { kind = 'evppi', advantage = 0 }");
  const Rates rates = study_levels(*tie.sampler, tie.settings, {40000, 3, 7}).rates;
  EXPECT_NEAR(rates.alpha, 1, 0.15);
  EXPECT_NEAR(rates.beta, 1.5, 0.15);
}

TEST(Nested, GeskeFormulaCoversAllTypesAndEdgeCases) {
  EXPECT_NEAR(get_reference_value(kCallOnCall), kCallOnCallValue, 1e-5);
  const std::vector<StringList> edge_cases{{"model.dividend=0.03"},
                                           {"payoff.strike=0"},
                                           {"payoff.strike=120"},
                                           {"payoff.inner_maturity=0.5"},
                                           {"payoff.inner_strike=0", "payoff.strike=95"},
                                           {"payoff.maturity=0", "payoff.strike=3"},
                                           {"model.volatility=0", "payoff.strike=1"}};
  for (const char* outer : {"payoff.type=call", "payoff.type=put"}) {
    for (const char* inner : {"payoff.inner_type=call", "payoff.inner_type=put"}) {
      for (StringList settings : edge_cases) {
        settings.insert(settings.end(), {outer, inner});
        const double reference_value = get_reference_value(kCallOnCall, settings);
        if (reference_value > 0.1) {
          EXPECT_TRUE(matches_reference(run_estimator(kCallOnCall, "mlmc", 0.05, settings),
                                        reference_value))
              << testing::PrintToString(settings);
        } else {
          EXPECT_GE(reference_value, -1e-12) << testing::PrintToString(settings);
        }
      }
    }
  }
}

TEST(Nested, ALinearGNeedsOnlyOneLevel) {
  const Result result = run_estimator(
      make_nested_toml("'x ~ normal(0, 1)'", "'y ~ normal(x, 1)'", "'y'", "x*z1"), "mlmc", 0.005);
  EXPECT_TRUE(matches_reference(result, 1));
  EXPECT_EQ(result.levels.size(), 1U);
}

TEST(Nested, VarianceFormulaIsNotNegativeAfterRounding) {
  const std::string model =
      make_nested_toml("", "'y ~ normal(0, 2)'", "'y', 'y^2'", "sqrt(z2 - z1^2)");
  EXPECT_TRUE(matches_reference(run_estimator(model, "mlmc", 0.01), 2));
}

// The first levels all give about ½, with corrections small enough to suggest convergence.
TEST(Nested, SLOW_JumpDominatedByInnerNoiseDoesNotConvergeEarly) {
  const std::string model =
      make_nested_toml("'x ~ normal(0, 1)'", "'y ~ normal(x, 30)'", "'y'", "z1 > 1");
  const Result result = run_estimator(model, "mlmc", 0.06);
  EXPECT_TRUE(matches_reference(result, compute_normal_cdf(-1)));
  EXPECT_NEAR(result.estimate, compute_normal_cdf(-1), 0.15);
}

// Few inner samples mostly miss the event, so the first levels agree with each other on 1.08.
TEST(Nested, RareInnerEventDoesNotConvergeEarly) {
  EXPECT_TRUE(matches_reference(run_estimator(kRareInnerEvent, "mlmc", 0.05), kTwoDecisionsValue));
}

TEST(Nested, NonFiniteValueReportsDivergence) {
  const std::string rare =
      make_nested_toml("'p ~ uniform(0.3, 0.6)'", "'y ~ bernoulli(p)'", "'y'", "log(z1)");
  const std::string out_of_range =
      make_nested_toml("'s ~ normal(1, 1)'", "'y ~ normal(0, s)'", "'y'", "max(z1, 0)");
  for (const std::string& model : {rare, out_of_range}) {
    for (const char* kind : {"mc", "mlmc", "rmlmc", "qa-mlmc"}) {
      const Result result = run_estimator(model, kind, 0.01);
      EXPECT_EQ(result.status, Status::kDiverged) << kind;
      EXPECT_TRUE(std::isnan(result.estimate));
      EXPECT_EQ(result.stop_reason, StopReason::kNotFinite) << kind;
      EXPECT_TRUE(contains_all(result.get_stop_message(), {"scheme.inner_samples"})) << kind;
    }
  }
  const double mean_log = (0.6 * std::log(0.6) - 0.3 * std::log(0.3)) / 0.3 - 1;
  EXPECT_TRUE(matches_reference(run_estimator(rare, "mlmc", 0.002, {"scheme.inner_samples=100"}),
                                mean_log));
}

TEST(Nested, ErrorsReportKeyEntryAndColumn) {
  const std::tuple<std::string, const char*, StringList> cases[] = {
      {"model.outer=['x = normal(0, 1)']", "syntax-error", {"column 3", "entry 1"}},
      {"model.outer=['x ~ norml(0, 1)']", "unknown-distribution", {"\"norml\"", "\"normal\""}},
      {"model.outer=['x ~ normal(0, -1)']", "out-of-range", {"normal", "at least 0"}},
      {"model.outer=['x ~ normal(0)']", "wrong-arity", {"normal"}},
      {"model.outer=['x ~ normal(y, 1)']", "unknown-name", {"column 12", "entry 1", "\"y\""}},
      {"model.inner=['y ~ bernoulli(1.5)']", "out-of-range", {"bernoulli", "0 to 1"}},
      {"model.inner=['y ~ uniform(0, 1)', 'x ~ uniform(0, 1)']",
       "name-conflict",
       {"entry 2", "\"x\""}},
      {"model.phi=['0', 'x + w']", "unknown-name", {"column 5", "entry 2"}},
      {"model.phi=[]", "wrong-length", {}},
      {"model.g=z1 + y", "unknown-name", {"column 6", "\"y\""}},
      {"model.g=z3", "unknown-name", {"x, z1 and z2"}}};
  for (const auto& [setting, code, values] : cases) {
    const std::string key = setting.substr(0, setting.find('='));
    EXPECT_TRUE(throws_error([&] { parse_problem(kTwoDecisions, {setting}); }, code, key, values))
        << setting;
  }
  EXPECT_TRUE(throws_error([] { parse_problem(kCallOnCall, {"payoff.inner_maturity=0.25"}); },
                           "out-of-range", "payoff.inner_maturity", {"0.5"}));
}

// Above four variables or components, `Columns` allocates its arrays.
TEST(Nested, AcceptsMaximumVariableCount) {
  StringList outer;
  StringList inner;
  StringList phi;
  for (int i = 1; i <= 32; ++i) {
    outer.push_back(std::format("'x{} ~ normal(0, 1)'", i));
    inner.push_back(std::format("'y{0} ~ normal(x{0}, 1)'", i));
    phi.push_back(std::format("'y{}'", i));
  }
  const std::string model = make_nested_toml(join_items(outer, ","), join_items(inner, ","),
                                             join_items(phi, ","), "max(z32, 0)");
  for (const char* count : {"scheme.inner_samples=1", "scheme.inner_samples=512"}) {
    EXPECT_TRUE(matches_reference(run_estimator(model, "mlmc", 0.03, {count}), kTwoDecisionsValue))
        << count;
  }
  phi.emplace_back("'0'");
  EXPECT_TRUE(
      is_rejected(model, {"model.phi=[" + join_items(phi, ",") + "]"}, "too-large", "model.phi"));
}

}  // namespace
}  // namespace levelscope::test
