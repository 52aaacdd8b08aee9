#include <cmath>
#include <format>

#include "tests/core/problems/diffusion/support.hpp"

namespace levelscope::test::diffusion {
namespace {

constexpr const char* kTypedPayoff = R"(
model = { kind = "black-scholes", spot = 50, rate = 0.03, volatility = 0.3 }
payoff = { kind = "expression", expression = "S", maturity = 1 }
estimator = { tolerance = 0.03 }
)";

constexpr const char* kVarianceFirst = R"(
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { tolerance = 0.05 }
[model]
kind = "system"
equations = ["dv = 2*(0.04 - v) dt", "dS = 0.05*S dt + sqrt(v)*S dW1"]
initial = [0.04, 100]
rate = 0.05
)";

std::string set_formula(const std::string& formula) {
  return std::format(R"(payoff.expression="{}")", formula);
}

TEST(TimeValues, ReadTheVariableAtThatTime) {
  for (const char* final_value : {"S[T]", "S_T", "S(T)", "S(2)"}) {
    const std::string formula = set_formula(std::format("max({} - 50, 0)", final_value));
    EXPECT_TRUE(
        matches_reference(estimate_toml(kTypedPayoff, {formula, "payoff.maturity=2"}), 9.691275))
        << final_value;
  }
  for (const char* formula : {"max(S[1] - S[0.25], 0)", "max(S - S(T - 0.75), 0)",
                              "max(S_T - S_{T/4}, 0)", "S(1/4)*max(S/S(0.25) - 1, 0)*S_0/S(0)"}) {
    EXPECT_TRUE(matches_reference(estimate_toml(kTypedPayoff, {set_formula(formula)}), 5.685647))
        << formula;
  }
}

TEST(TimeValues, LieOnTheGridOfEveryLevel) {
  // Cov(X(s), X(1)) of an Ornstein–Uhlenbeck process, at a time on no dyadic grid.
  const char* toml = R"x(
parameters = { t1 = 0.37 }
model = { kind = "sde", drift = "-x", diffusion = "1", initial = 0 }
payoff = { kind = "expression", expression = "x(t1)*x", maturity = 1 }
estimator = { tolerance = 0.002 }
)x";
  EXPECT_TRUE(matches_reference(estimate_toml(toml), std::exp(-1) * std::sinh(0.37)));
  // A model with jumps needs no dates for it.
  EXPECT_TRUE(matches_reference(
      estimate_toml(kTypedPayoff, {set_formula("S(0.3)"), "model.kind=merton", "model.jump_rate=1",
                                   "model.jump_mean=-0.1", "model.jump_std=0.2"}),
      50 * std::exp(-0.03 * 0.7)));
}

TEST(TimeValues, DeltaMovesTheInitialValueToo) {
  // The price is proportional to the spot. With a fixed strike the delta would be 0.64.
  EXPECT_TRUE(matches_reference(
      estimate_toml(kTypedPayoff, {set_formula("max(S - S_0, 0)"), "payoff.maturity=2",
                                   "payoff.greek=delta", "estimator.tolerance=0.002"}),
      9.691275 / 50));
}

TEST(TimeValues, RejectEveryOtherReading) {
  for (const auto& [formula, code] : {std::pair{"S (1)", "product-or-time"},
                                      {"S(1 - 0.2)", "product-or-time"},
                                      {"S(1 + 0.05*T)", "product-or-time"},
                                      {"S (T - 0.5)", "product-or-time"},
                                      {"average(S[t - 0.1])", "delay"},
                                      {"S[-1]", "out-of-range"},
                                      {"S(3)", "out-of-range"},
                                      {"S*(t == 0.5)", "time-outside-path"},
                                      {"S(T) - S(t)", "time-outside-path"},
                                      {"S_t/S(0.5)", "time-outside-path"},
                                      {"highest(S/S(0.5))", "nested-path-function"},
                                      {"highest(S*(t == 0.5))", "instant-in-time"},
                                      {"lowest(S) > 40*exp(0.08*t)", "time-outside-path"}}) {
    EXPECT_TRUE(is_rejected(kTypedPayoff, {set_formula(formula)}, code, "payoff.expression"))
        << formula;
  }
  EXPECT_TRUE(
      is_rejected(kTypedPayoff, {set_formula("S(t)"), "parameters.t=0.5"}, "time-outside-path"));
  EXPECT_EQ(get_error_message(kTypedPayoff, {set_formula("highest(S_t) - S_T*exp(T)")}), "");
  const char* basket = R"(
model = { kind = "basket", spots = [45, 40], volatilities = [0.3, 0.2], weights = [1, 1], correlation = 0, rate = 0 }
payoff = { kind = "expression", expression = "S[2] - S[1]", maturity = 2 }
)";
  EXPECT_TRUE(is_rejected(basket, {}, "index-or-time", "payoff.expression"));
  EXPECT_TRUE(matches_reference(estimate_toml(kTypedPayoff, {set_formula("S (1 - 0.2)")}), 40));
}

TEST(TimeValues, OuterTimeIsRejectedWithARemedy) {
  for (const char* kind : {"payoff.kind=expression", "payoff.kind=integral"}) {
    StringList overrides{kind, set_formula("t*S(t)*exp(0*t)"), "payoff.maturity=2"};
    try {
      parse_problem(kTypedPayoff, overrides);
      ADD_FAILURE() << kind;
    } catch (const InputError& error) {
      EXPECT_EQ(error.get_code(), "time-outside-path");
      ASSERT_EQ(error.get_remedies().size(), 1);
      overrides.append_range(error.get_remedies().front().overrides);
      overrides.emplace_back("estimator.tolerance=0.3");
      EXPECT_TRUE(matches_reference(estimate_toml(kTypedPayoff, overrides), 100));
    }
  }
}

TEST(TimeValues, OuterTimeIsAcceptedWhereItHasOneMeaning) {
  EXPECT_TRUE(matches_reference(
      estimate_toml(kTypedPayoff, {"definitions.shifted=S + t*exp(0.03)", set_formula("shifted")}),
      51));
  const Result result =
      estimate_toml(kTypedPayoff, {set_formula("t*S"), "payoff.output_times=[0.5, 1]"});
  ASSERT_EQ(result.outputs.size(), 2);
  EXPECT_NEAR(result.outputs.front().estimate, 25, 0.15);
}

TEST(TimeValues, ComparisonsWithTMatchTheDates) {
  const auto estimate_on_dates = [](const std::string& formula) {
    return estimate_toml(kTypedPayoff, {set_formula(formula), "model.spot=100", "model.rate=0.05",
                                        "model.volatility=0.2", "payoff.maturity=3",
                                        "payoff.dates=30", "estimator.tolerance=0.1"});
  };
  EXPECT_TRUE(
      matches_reference(estimate_on_dates("max(S - highest(S*(t == 0.3)), 0)"), 19.548, 0.001));
  for (const auto& [condition, count] : {std::pair{"t <= 0.3", 3},
                                         {"t < 0.7", 6},
                                         {"t >= 2.1", 10},
                                         {"mod(t, 0.3) == 0", 10},
                                         {"t != 1.1", 29}}) {
    EXPECT_NEAR(estimate_on_dates(std::format("30*average({})*exp(0.15)", condition)).estimate,
                count, 1e-9)
        << condition;
  }
  EXPECT_TRUE(is_rejected(kTypedPayoff, {set_formula("highest(S*(t == 0.33))"), "payoff.dates=3"},
                          "no-matching-date", "payoff.expression"));
}

TEST(Names, AParameterDoesNotShadowAVariable) {
  for (const char* name : {"S", "s", "x", "S_T"}) {
    EXPECT_TRUE(is_rejected(
        kTypedPayoff,
        {std::format("parameters.{}=50", name), set_formula(std::format("max({} - 50, 0)", name))},
        "name-conflict", "payoff.expression"))
        << name;
  }
  EXPECT_TRUE(
      is_rejected(make_diffusion_toml(kHeston, R"(kind = "expression", expression = "S*v")"),
                  {"parameters.v=1"}, "name-conflict", "payoff.expression"));
  // With the price under another name, x has only one reading.
  EXPECT_TRUE(matches_reference(
      estimate_toml(kTypedPayoff,
                    {"parameters.x=50", set_formula("max(S - x, 0)"), "payoff.maturity=2"}),
      9.691275));
}

TEST(Names, ABuiltInPayoffNamesItsVariable) {
  EXPECT_TRUE(is_rejected(kVarianceFirst, {}, "ambiguous-variable", "payoff.variable"));
  EXPECT_TRUE(
      is_rejected(kVarianceFirst, {"payoff.variable=F"}, "unknown-name", "payoff.variable"));
  EXPECT_TRUE(is_rejected(kCall, {"payoff.variable=v"}, "not-applicable", "payoff.variable"));
  EXPECT_TRUE(matches_reference(estimate_toml(kVarianceFirst, {"payoff.variable=S"}), kCallValue));
  EXPECT_TRUE(matches_reference(
      estimate_toml(kVarianceFirst,
                    {"payoff.variable=S", "payoff.greek=delta", "estimator.tolerance=0.005"}),
      0.6368307));
  const StringList logarithm{R"(model.equations=["dy = 0.03 dt + 0.2 dW", "S = 100 e^y"])",
                             "model.initial=[0]", "payoff.variable=S"};
  EXPECT_TRUE(matches_reference(estimate_toml(kVarianceFirst, logarithm), kCallValue));
  const char* basket = R"(
model = { kind = "basket", spots = [45, 100], volatilities = [0.3, 0.2], correlation = 0.3, rate = 0.05 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1, variable = "S2" }
estimator = { tolerance = 0.05 }
)";
  EXPECT_TRUE(matches_reference(estimate_toml(basket), kCallValue));
  const StringList two_assets{R"(model.equations=["dS1 = S1 dW1", "dS2 = S2 dW2"])",
                              "model.initial=[100, 90]"};
  EXPECT_TRUE(is_rejected(kVarianceFirst, two_assets, "ambiguous-variable", "payoff.variable"));
}

}  // namespace
}  // namespace levelscope::test::diffusion
