#include "ui/session/equation_edits.hpp"

#include <gtest/gtest.h>

#include "core/catalogue/problem.hpp"
#include "ui/session/document.hpp"
#include "ui/session/remedies.hpp"

namespace levelscope::ui {
namespace {

constexpr const char* kSusceptible = "dS = -beta*S*I*dt - 0.1*S*dW1";
constexpr const char* kInfected = "dI = (beta*S - 1)*I*dt + 0.1*I*dW2";

class EquationEdits : public testing::Test {
 protected:
  void SetUp() override { document.select_kind(Role::kModel, "system"); }

  void set_equations(const StringList& lines) { document.set_value("model.equations", lines); }
  const Table& get_model() const { return document.get_experiment().get_model(); }
  const Table& get_payoff() const { return document.get_experiment().get_payoff(); }

  void set_up_epidemic() {
    set_equations({kSusceptible, kInfected});
    document.set_value("parameters.beta", 3.0);
    document.set_value("model.initial.S", 0.9);
    document.set_value("model.initial.I", 0.1);
    document.set_value("model.absorbed", StringList{"S", "I"});
    document.set_value("payoff.expression", std::string("highest(I)"));
  }

  Document document;
};

TEST_F(EquationEdits, ReplacementResetsTheOldSettingsInOneUndoStep) {
  document.set_value("model.correlation", -0.5);
  document.set_value("model.rate", 0.05);
  const Experiment heston = document.get_experiment();
  set_equations({"dS = -S*I*dt + 0.1*dW1", "dI = S*I*dt + 0.1*dW2"});
  EXPECT_EQ(get_model().get_numbers("initial"), (DoubleVector{1, 1}));
  EXPECT_FALSE(get_model().has_key("correlation"));
  EXPECT_EQ(get_model().get_number("rate"), 0);
  EXPECT_EQ(get_payoff().get_strings("outputs"), (StringList{"S", "I"}));
  EXPECT_NO_THROW(make_problem(document.get_experiment()));
  document.undo_edit();
  EXPECT_EQ(document.get_experiment(), heston);
}

TEST_F(EquationEdits, TypingInStepsEqualsPasting) {
  const StringList lines{kSusceptible, kInfected, "dR = I*dt"};
  set_equations(lines);
  const Experiment pasted = document.get_experiment();
  document.undo_edit();
  const std::vector<StringList> steps{
      {"d"}, {"dS = -be"}, {kSusceptible, "dI = ("}, {kSusceptible, kInfected}, lines};
  for (const StringList& step : steps) {
    set_equations(step);
  }
  EXPECT_EQ(document.get_experiment(), pasted);
}

TEST_F(EquationEdits, ValuesFollowNamesThroughCutAndPaste) {
  set_up_epidemic();
  set_equations({kSusceptible});
  EXPECT_EQ(get_payoff().get_string("expression"), "S");
  EXPECT_EQ(get_model().get_strings("absorbed"), StringList{"S"});
  set_equations({"dI = ((", kSusceptible});
  set_equations({kInfected, "dR = I*dt", kSusceptible});
  EXPECT_EQ(get_model().get_numbers("initial"), (DoubleVector{0.1, 1, 0.9}));
  EXPECT_EQ(get_model().get_strings("absorbed"), (StringList{"S", "I"}));
  EXPECT_EQ(get_payoff().get_string("expression"), "highest(I)");
}

TEST_F(EquationEdits, SimplifyingInStepsIsNoReplacement) {
  set_equations({get_model().get_strings("equations").front()});
  set_equations({"dS = 0.05*S*dt + 0.2*S*dW1"});
  EXPECT_EQ(get_model().get_numbers("initial"), DoubleVector{100});
  EXPECT_EQ(get_payoff().get_string("expression"), "max(S - 100, 0)");
}

TEST_F(EquationEdits, ReplacementRemovesTheOldParametersAndChartOptions) {
  set_up_epidemic();
  document.set_value("paths.variable", std::string("I"));
  document.add_parameters({"y"});
  set_equations({"dx = x*(1 - y)*dt + 0.1*x*dW", "dy = y*(x - 1)*dt"});
  EXPECT_TRUE(document.get_experiment().get_parameters().get_values().empty());
  EXPECT_FALSE(document.get_experiment().get_table("paths").has_key("variable"));
  EXPECT_FALSE(get_model().has_key("absorbed"));
  EXPECT_NO_THROW(make_problem(document.get_experiment()));
}

TEST_F(EquationEdits, CorrelationMatrixFollowsTheNoises) {
  set_equations({"dx = dW_a", "dy = dW_b", "dz = dW_c"});
  document.set_value("model.correlation",
                     DoubleMatrix{{1, 0.1, 0.2}, {0.1, 1, 0.3}, {0.2, 0.3, 1}});
  set_equations({"dz = dW_c", "dx = dW_a"});
  EXPECT_EQ(*get_model().find_value("correlation"), Value(DoubleMatrix{{1, 0.2}, {0.2, 1}}));
  set_equations({"dz = dW_c"});
  EXPECT_FALSE(get_model().has_key("correlation"));
}

TEST_F(EquationEdits, InitialValuesMayBeFormulasOrInTheEquations) {
  set_equations({"dx = dt", "dy = dt", "x(0) = 5"});
  document.set_value("model.initial.y", std::string("2*k"));
  EXPECT_EQ(get_model().get_strings("initial"), StringList{"2*k"});
  set_equations({"dx = dt", "dy = dt"});
  EXPECT_EQ(get_model().get_strings("initial"), (StringList{"1", "2*k"}));
  set_equations({"dx = dt", "dy = dt", "x(0) = 5", "y(0) = 1"});
  EXPECT_FALSE(get_model().has_key("initial"));
}

TEST_F(EquationEdits, RemedyOfAnotherKindDropsTheKeysOfTheOldOne) {
  document.select_kind(Role::kScheme, "truncated-euler");
  const Experiment remedied =
      apply_remedy(document.get_experiment(), {"scheme.kind=trapezoidal", "estimator.time_limit="});
  EXPECT_EQ(make_problem(remedied).experiment.get_scheme().get_kind(), "trapezoidal");
}

}  // namespace
}  // namespace levelscope::ui
