#include "core/catalogue/unused_keys.hpp"

#include "core/base/text.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope::test {
namespace {

constexpr const char* kDecay = R"(
model = { kind = "sde", initial = 1, drift = "-x", diffusion = "0.1" }
payoff = { kind = "expression", expression = "x^2", maturity = 1 }
)";
constexpr const char* kQuarterlyAsian = R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "asian", type = "call", strike = 100, maturity = 1, dates = [0.25, 0.5, 0.75, 1] }
)";
constexpr const char* kOneNoise = R"(
model = { kind = "system", equations = ["dx = dW", "dy = dW"], initial = [0, 0] }
payoff = { kind = "expression", expression = "x*y", maturity = 1 }
)";
constexpr const char* kTypedLevels = R"(
model = { kind = "level-table", rows = [[0, 9, 4, 1], [1, 0.2, 0.1, 2], [2, 0.1, 0.03, 4]] }
)";
constexpr const char* kEvppi = R"(model = { kind = "evppi" })";

TEST(UnusedKeys, AreRejectedWithRemediesThatWork) {
  const std::vector<std::pair<const char*, StringList>> cases{
      {kDecay, {"model.initial_spread=0.5"}},
      {kDecay, {"payoff.dates=4"}},
      {kCall, {"estimator.probability=0.9"}},
      {kCall, {"payoff.parameter=model.spot"}},
      {kCall, {"payoff.greek_method=finite-difference"}},
      {kCall, {"parameters.volatility=0.4"}},
      {kCall, {"payoff.valuation_date=2027-01-15"}},
      {kQuarterlyAsian, {"payoff.time_unit=months"}},
      {kQuarterlyAsian, {"payoff.average=strike", "payoff.strike=110"}},
      {kCall, {"scheme.kind=exact", "estimator.first_level=2"}},
      {kOneNoise, {"model.correlation=-0.7"}},
      {kTypedLevels, {"model.test=2"}},
      {kEvppi, {"estimator.kind=q-nest-expect", "estimator.control_variates=true"}}};
  for (const auto& [toml, settings] : cases) {
    const std::string path = settings.back().substr(0, settings.back().find('='));
    try {
      parse_problem(toml, settings);
      ADD_FAILURE() << path << " was accepted";
    } catch (const InputError& error) {
      EXPECT_EQ(error.get_code(), "unused-key") << path;
      EXPECT_EQ(error.get_key(), path);
      ASSERT_FALSE(error.get_remedies().empty());
      StringList resolved = settings;
      resolved.append_range(error.get_remedies().front().overrides);
      EXPECT_EQ(get_error_message(toml, resolved), "");
    }
  }
}

TEST(UnusedKeys, UnknownNamesHaveRemediesThatWork) {
  for (const char* invalid_override :
       {"model.dividnd=0.02", "estimatr.tolerance=0.5", "scheme.radius=500"}) {
    try {
      parse_problem(kCall, {invalid_override});
      ADD_FAILURE() << invalid_override << " was accepted";
    } catch (const InputError& error) {
      EXPECT_EQ(error.get_remedies().size(), 2) << invalid_override;
      for (const Remedy& remedy : error.get_remedies()) {
        StringList resolved{invalid_override};
        resolved.append_range(remedy.overrides);
        EXPECT_EQ(get_error_message(kCall, resolved), "");
      }
    }
  }
}

TEST(UnusedKeys, RemediesGiveTheIntendedValue) {
  EXPECT_TRUE(matches_reference(
      estimate_toml(kDecay, {"model.initial_spread=0.5", "model.initial_law=normal",
                             "estimator.tolerance=0.001"}),
      0.173492));
  EXPECT_TRUE(matches_reference(
      estimate_toml(kCall, {"parameters.volatility=0.4", "model.volatility=volatility",
                            "estimator.tolerance=0.05"}),
      18.022951));
  EXPECT_TRUE(matches_reference(
      estimate_toml(kQuarterlyAsian, {"payoff.maturity=12 months", "estimator.tolerance=0.02",
                                      R"(payoff.dates=["3M", "6 months", "9M", "1Y"])"}),
      6.9395));
}

TEST(UnusedKeys, DefaultsChartOptionsAndSpareParametersAreAccepted) {
  EXPECT_EQ(get_error_message(
                kDecay, {"model.initial_spread=0.1", "estimator.probability=99%",
                         "payoff.time_unit=AUTO", "parameters.spare=2", "coverage.repeats=7"}),
            "");
}

TEST(UnusedKeys, DerivedExperimentListsThemAndCanBeReopened) {
  Experiment derived =
      parse_problem(kCall, {"estimator.statistic=quantile", "estimator.probability=0.9"})
          .experiment;
  derived.set_value("estimator.statistic", std::string("mean"));
  Experiment reopened;
  reopened.tables = make_problem(derived).experiment.tables;
  EXPECT_EQ(list_allowed_unused(make_problem(reopened).experiment),
            StringList{"estimator.probability"});
}

}  // namespace
}  // namespace levelscope::test
