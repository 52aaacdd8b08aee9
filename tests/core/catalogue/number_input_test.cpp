#include "core/catalogue/number_input.hpp"

#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kVixInPoints = R"(
model = { kind = "bergomi", omega = 2, kappa = 4, forward_variance = 0.05 }
payoff = { kind = "vix", type = "call", strike = 0.22, maturity = 0.5, window = 0.08 }
)";
constexpr const char* kExchangeOption = R"x(
model = { kind = "basket", spots = [45, 40], volatilities = [0.3, 0.2], correlation = 0.3, rate = 0.03 }
payoff = { kind = "expression", expression = "max(S1 - S2, 0)", maturity = 1 }
)x";
constexpr const char* kTypedCall = R"(
model = { kind = "sde", initial = 100, drift = "0", diffusion = "0.01" }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
)";

Value read_completed_value(const std::string& toml, const StringList& settings,
                           const std::string& path) {
  const std::size_t dot = path.find('.');
  const Experiment experiment = parse_problem(toml, settings).experiment;
  // The value must survive saving, as the complete experiment of a pinned run.
  const Experiment reopened = parse_problem(format_experiment_toml(experiment)).experiment;
  const Value value =
      experiment.get_table(path.substr(0, dot)).get_values().at(path.substr(dot + 1));
  EXPECT_EQ(reopened.get_table(path.substr(0, dot)), experiment.get_table(path.substr(0, dot)));
  return value;
}

/// Expects that `settings` are ambiguous at `path`, and that the remedies give `readings`.
void expect_readings(const char* toml, const StringList& settings, const std::string& path,
                     const std::vector<Value>& readings) {
  try {
    parse_problem(toml, settings);
    ADD_FAILURE() << path << " was accepted";
  } catch (const InputError& error) {
    EXPECT_EQ(error.get_code(), "ambiguous-unit");
    EXPECT_EQ(error.get_key(), path);
    std::vector<Value> actual;
    for (const Remedy& remedy : error.get_remedies()) {
      StringList resolved = settings;
      resolved.append_range(remedy.overrides);
      actual.push_back(read_completed_value(toml, resolved, path));
    }
    EXPECT_EQ(actual, readings) << path;
  }
}

TEST(NumberInput, EachRemedyGivesOneReading) {
  struct Case {
    StringList overrides;
    std::string path;
    std::vector<Value> readings;
  };
  const auto make_weights_case = [](const char* weights, std::vector<Value> readings) {
    return Case{{"payoff.kind=asian", "payoff.dates=2", std::string("payoff.weights=") + weights},
                "payoff.weights",
                std::move(readings)};
  };
  for (const auto& [overrides, path, readings] :
       {make_weights_case("[25, 75]", {DoubleVector{0.25, 0.75}, DoubleVector{25, 75}}),
        make_weights_case("[1, 3]", {DoubleVector{0.25, 0.75}, DoubleVector{1, 3}}),
        Case{{R"(payoff.strike="+10%")"}, "payoff.strike", {110.0, 10.0}},
        Case{{R"(payoff.strike="100% - 25%")"}, "payoff.strike", {75.0, 0.75}}}) {
    std::vector<Value> actual;
    try {
      parse_problem(kCall, overrides);
    } catch (const InputError& error) {
      EXPECT_EQ(error.get_code(), "ambiguous-unit");
      for (const Remedy& remedy : error.get_remedies()) {
        StringList resolved = overrides;
        resolved.append_range(remedy.overrides);
        actual.push_back(read_completed_value(kCall, resolved, path));
      }
    }
    EXPECT_EQ(actual, readings) << overrides.back();
  }
  // A strike on the scale of the weighted sum shows that the weights are factors.
  EXPECT_EQ(get_error_message(kCall, {"payoff.kind=asian", "payoff.dates=2",
                                      "payoff.weights=[1, 1]", "payoff.strike=200"}),
            "");
}

TEST(NumberInput, TimeErrorsNameTheirCause) {
  EXPECT_TRUE(is_rejected(kCall, {"payoff.maturity=6m", "parameters.m=0.1"}, "ambiguous-unit",
                          "payoff.maturity"));
  EXPECT_TRUE(is_rejected(
      kCall,
      {"payoff.maturity=2028-01-15", "payoff.valuation_date=2027-01-15", "payoff.day_count=ACT"},
      "unknown-choice", "payoff.day_count"));
}

TEST(Units, AmbiguousNumberOffersEachReading) {
  expect_readings(kCall, {"model.rate=5"}, "model.rate", {0.05, 5.0});
  expect_readings(kCall, {"model.dividend=-0.7"}, "model.dividend", {-0.007, -0.7});
  expect_readings(kCall, {"payoff.maturity=90"}, "payoff.maturity", {90.0 / 365, 7.5, 90.0});
  expect_readings(kCall, {"payoff.strike=1.1"}, "payoff.strike", {110.0, 1.1});
  expect_readings(kCall, {"model.spot=4500"}, "payoff.strike", {4500.0, 100.0});
  expect_readings(kCall, {"parameters.r=5", "model.rate=r"}, "model.rate", {0.05, 5.0});
  expect_readings(kCall, {"parameters.K=125%", "payoff.strike=K"}, "payoff.strike", {125.0, 1.25});
  expect_readings(kVixInPoints, {"payoff.strike=22"}, "payoff.strike", {0.22, 22.0});
  expect_readings(kVixInPoints, {"model.forward_variance=[25, 50]", "model.breaks=[1]"},
                  "model.forward_variance",
                  {DoubleVector{0.0625, 0.25}, DoubleVector{0.25, 0.5}, DoubleVector{25, 50}});
}

TEST(Units, PlausibleOrExplicitNumberIsAccepted) {
  EXPECT_NO_THROW(
      parse_problem(kCall, {"model.volatility=1.5", "payoff.maturity=30", "payoff.strike=0"}));
  EXPECT_NO_THROW(parse_problem(kTypedCall, {"payoff.maturity=90", "payoff.strike=1"}));
  EXPECT_EQ(read_completed_value(kCall, {"parameters.r=500%", "model.rate=r"}, "model.rate"),
            Value(5.0));
}

TEST(Units, SweptValueIsLiteralAndCanBeSaved) {
  Experiment swept = parse_problem(kCall).experiment;
  swept.set_value("model.rate", 0.7);
  const std::string saved = format_experiment_toml(make_problem(swept).experiment);
  EXPECT_EQ(parse_problem(saved).experiment.get_model().get_number("rate"), 0.7);
}

TEST(Units, PercentageOfPriceIsOfTheSpot) {
  EXPECT_TRUE(matches_reference(
      estimate_toml(kCall, {"model.spot=5", "payoff.strike=110%", "estimator.tolerance=0.002"}),
      0.302004));
  EXPECT_EQ(read_completed_value(kCall,
                                 {"model.spot=50", "payoff.strike=50", "payoff.kind=barrier",
                                  "payoff.knock=down-out", "payoff.barrier=80%"},
                                 "payoff.barrier"),
            Value(40.0));
  EXPECT_EQ(read_completed_value(kExchangeOption,
                                 {"model.weights=[2, 1]", "payoff.kind=european", "payoff.type=put",
                                  "payoff.expression=", "payoff.strike=50%"},
                                 "payoff.strike"),
            Value(65.0));
  Experiment swept = parse_problem(kCall, {"payoff.strike=110%"}).experiment;
  swept.set_value("model.spot", 200.0);
  EXPECT_EQ(make_problem(swept).experiment.get_payoff().get_number("strike"), 220);
}

TEST(Units, ScaleOfTypedModelDecidesPercentage) {
  EXPECT_EQ(read_completed_value(kTypedCall, {"payoff.strike=110%"}, "payoff.strike"),
            Value(110.0));
  EXPECT_EQ(
      read_completed_value(kTypedCall, {"model.initial=0.03", "payoff.strike=4%"}, "payoff.strike"),
      Value(0.04));
  expect_readings(kTypedCall, {"model.initial=5", "payoff.strike=110%"}, "payoff.strike",
                  {1.1, 5.5});
}

TEST(NumberFormulas, DaysOver365) {
  EXPECT_TRUE(matches_reference(
      estimate_toml(
          kCall, {"model.spot=30", "model.rate=0.04", "model.volatility=0.35", "payoff.strike=31",
                  "payoff.maturity=75/365", "estimator.tolerance=0.005"}),
      1.570231));
}

TEST(NumberFormulas, ListsAndMatricesFollowTheirParameters) {
  const StringList settings{"parameters.v=0.25", "parameters.rho=1/4",
                            R"x(model.volatilities=[30%, "max(v, 0.1)"])x",
                            R"(model.correlation=[[1, "rho"], ["rho", 1]])"};
  EXPECT_EQ(read_completed_value(kExchangeOption, settings, "model.correlation"),
            Value(DoubleMatrix{{1, 0.25}, {0.25, 1}}));
  Experiment swept = parse_problem(kExchangeOption, settings).experiment;
  EXPECT_TRUE(is_parameter_used(swept, "v"));
  swept.set_value("parameters.v", 0.5);
  EXPECT_EQ(make_problem(swept).experiment.get_model().get_numbers("volatilities"),
            (DoubleVector{0.3, 0.5}));
}

TEST(NumberFormulas, ErrorsNameTheKey) {
  EXPECT_TRUE(is_rejected(kCall, {"model.spot=S0"}, "unknown-name", "model.spot"));
  EXPECT_TRUE(is_rejected(kCall, {"model.spot=1/0"}, "division-by-zero", "model.spot"));
  EXPECT_TRUE(is_rejected(kCall, {"model.dividend=20*t"}, "out-of-range", "model.dividend"));
  EXPECT_TRUE(is_rejected(kCall, {"model.spot=1 - 2"}, "out-of-range", "model.spot"));
  EXPECT_TRUE(is_rejected(kCall, {"model.spot=2027-01-15"}, "wrong-type", "model.spot"));
  EXPECT_TRUE(
      is_rejected(kExchangeOption, {"model.correlation=rho"}, "unknown-name", "model.correlation"));
}

TEST(CalendarDates, TomlDatesAreCountedFromValuationDate) {
  const char* toml = R"(
    model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
    [payoff]
    kind = "asian"
    type = "call"
    strike = 100
    valuation_date = 2027-01-15
    day_count = "30/360"
    maturity = 2028-01-15
    dates = [2027-04-15, 2027-07-15, 2027-10-15T16:00:00, 2028-01-15])";
  EXPECT_EQ(read_completed_value(toml, {}, "payoff.dates"),
            Value(DoubleVector{0.25, 0.5, 0.75, 1}));
  EXPECT_TRUE(matches_reference(estimate_toml(toml, {"estimator.tolerance=0.02"}), 6.9395));
  EXPECT_TRUE(is_rejected(toml, {"payoff.day_count="}, "missing-key", "payoff.day_count"));
  EXPECT_TRUE(is_rejected(toml, {"payoff.maturity=01/02/2028"}, "invalid-date", "payoff.maturity"));
  EXPECT_TRUE(
      is_rejected(kCall, {"payoff.maturity=2028-01-15"}, "missing-key", "payoff.valuation_date"));
  EXPECT_EQ(read_completed_value(kCall,
                                 {"payoff.maturity=2027-03-29", "payoff.valuation_date=2027-01-15",
                                  "payoff.day_count=actual/365"},
                                 "payoff.maturity"),
            Value(0.2));
}

TEST(OptionalKeys, BasketNeedsWeightsOnlyForItsSum) {
  EXPECT_TRUE(
      matches_reference(estimate_toml(kExchangeOption, {"estimator.tolerance=0.02"}), 8.052008));
  EXPECT_TRUE(is_rejected(kExchangeOption, {"payoff.expression=max(S - S2, 0)"}, "missing-key",
                          "model.weights"));
  EXPECT_TRUE(
      is_rejected(kExchangeOption, {"model.correlation="}, "missing-key", "model.correlation"));
}

TEST(OptionalKeys, NestedModelNeedsNoInnerDistribution) {
  const char* toml = R"x(model = { kind = "nested", outer = ["x ~ normal(1, 2)"], g = "x^2" })x";
  EXPECT_TRUE(matches_reference(estimate_toml(toml), 5));
  EXPECT_TRUE(matches_reference(estimate_toml(toml, {"model.phi=x", "model.g=z1^2"}), 5));
  EXPECT_TRUE(is_rejected(toml, {"model.g=z1"}, "missing-key", "model.phi"));
}

}  // namespace
}  // namespace levelscope::test
