#include <gtest/gtest.h>

#include <format>

#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/migration.hpp"

namespace levelscope {
namespace {

/// The migrated experiment, which must be valid.
Experiment migrate_toml(const std::string& toml) {
  Experiment experiment = migrate_experiment(parse_experiment("format = 1\n" + toml, {}));
  make_problem(experiment);
  return experiment;
}

Experiment migrate_payoff(const std::string& formula, const std::string& parameters = {}) {
  return migrate_toml(std::format(R"(parameters = {{ {} }}
model = {{ kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }}
payoff = {{ kind = "expression", expression = "{}", maturity = 2 }})",
                                  parameters, formula));
}

TEST(FormulaMigration, KeepsTheMeaningOfTimeAndProducts) {
  const auto get_formula = [](const std::string& formula, const std::string& parameters = {}) {
    return migrate_payoff(formula, parameters).get_payoff().get_string("expression");
  };
  EXPECT_EQ(get_formula("½ integral(S*exp(-t))/t"), "½ integral(S*exp(-t))/T");
  EXPECT_EQ(get_formula("integral(S)/t + T", "T = 300"), "integral(S)/T + T_value");
  EXPECT_EQ(get_formula("S(1 - q) + S (2) + S (1 - q)", "q = 0.1"),
            "S*(1 - q) + S * (2) + S (1 - q)");
}

TEST(FormulaMigration, BracketsThatWereFactorsStayFactors) {
  for (const auto& [saved, expected] :
       {std::pair{"S[T] + S[t] + S{T} + S (t)", "S*[T] + S*[T] + S*{T} + S * (T)"},
        {"S(1/12) + S[0.5] + S[1 + t]", "S*(1/12) + S*[0.5] + S*[1 + T]"},
        {"average(S[t]) + N[2] + exp[1]", "average(S*[t]) + N*[2] + exp[1]"},
        {"S(T) + S(t) + S_T + exp(t)", "S + S + S + exp(T)"},
        {"S(t)*exp(t)", "S(t)*exp(T)"}}) {
    EXPECT_EQ(migrate_payoff(saved, "N = 3").get_payoff().get_string("expression"), expected);
  }
  const Experiment system = migrate_toml(R"(
model = { kind = "system", equations = ["dx = -x[t] dt + y[2] dW", "dy = y(t) dt"], initial = [1, 1] }
payoff = { kind = "european", type = "call", strike = 1, maturity = 1 })");
  EXPECT_EQ(system.get_model().get_strings("equations"),
            (StringList{"dx = -x*[t] dt + y*[2] dW", "dy = y(t) dt"}));
  const Experiment nested = migrate_toml(R"x(
model = { kind = "nested", outer = ["x ~ normal(0, 1)"], inner = ["y ~ normal(x[2], 1)"], phi = ["y"], g = "z1[3]" })x");
  EXPECT_EQ(nested.get_model().get_strings("inner"), StringList{"y ~ normal(x*[2], 1)"});
  EXPECT_EQ(nested.get_model().get_string("g"), "z1*[3]");
}

TEST(FormulaMigration, FinalValuesIgnoreAParameterT) {
  EXPECT_EQ(migrate_payoff("S(T) + S_T - S_{T}*T", "T = 0.5").get_payoff().get_string("expression"),
            "S + S - S*T");
}

TEST(FormulaMigration, FileWithoutFormatIsUnchanged) {
  const Experiment experiment = parse_experiment(R"(
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "expression", expression = "S[T] - S(1/12)*t", maturity = 2 })");
  EXPECT_EQ(migrate_experiment(experiment), experiment);
}

TEST(FormulaMigration, RenamesAShadowingParameter) {
  EXPECT_EQ(migrate_payoff("max(S - 90, 0)", "S = 95").get_payoff().get_string("expression"),
            "max(S_value - 90, 0)");
  const Experiment experiment = migrate_payoff("2*x", "x = 3");
  EXPECT_EQ(experiment.get_payoff().get_string("expression"), "2*x_value");
  EXPECT_EQ(experiment.get_parameters().get_number("x_value"), 3);
  EXPECT_TRUE(migrate_payoff("S - x", "x = 3").get_parameters().has_key("x"));
}

TEST(FormulaMigration, KeepsTheFirstVariable) {
  const Experiment experiment = migrate_toml(R"(
model = { kind = "system", equations = ["dx = v dt", "dv = -x dt + dW"], initial = [1, 1] }
payoff = { kind = "european", type = "call", strike = 1, maturity = 1 })");
  EXPECT_EQ(experiment.get_payoff().get_string("variable"), "x");
}

}  // namespace
}  // namespace levelscope
