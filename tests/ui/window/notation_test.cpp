#include <cmath>

#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/formula/formula_widget.hpp"

namespace levelscope::test {
namespace {

using NotationForm = WindowTest;

TEST_F(NotationForm, SLOW_TakesInitialValuesDefinitionsAndRandomParameters) {
  select_item("model.kind", "system");
  type_text("payoff.expression", "x");
  type_text("estimator.tolerance", "0.01");
  type_text("model.equations", "dx/dt = -force + 0.2 xi, x(0) = 2\n");
  wait_for_run();
  EXPECT_FALSE(find_child<QWidget>("model.initial").isVisible());
  EXPECT_TRUE(find_child<QWidget>("model.equations/add/force").isVisible());

  type_text("parameters/new", "force = k x");
  wait_for_run();
  EXPECT_TRUE(find_child<QWidget>("definitions.force/add/k").isVisible());
  EXPECT_FALSE(dynamic_cast<ui::FormulaWidget&>(find_child<QWidget>("definitions/formula"))
                   .get_formula()
                   .empty());
  type_text("model.random_parameters", "k ~ normal(m, 0.5)\n");
  wait_for_run();
  click_button("model.random_parameters/add/m");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 2 * std::exp(-1 + 0.125)));

  click_button("definitions.force/remove");
  wait_for_run();
  EXPECT_TRUE(find_child<QWidget>("model.equations/add/force").isVisible());
}

TEST_F(NotationForm, SLOW_AsksForTheVariableOfABuiltInPayoff) {
  EXPECT_FALSE(find_child<QWidget>("payoff.variable").isVisible());
  select_item("model.kind", "system");
  type_text("model.equations", "dx = dt, dy = 2 dt, x(0) = 100, y(0) = 100\n");
  wait_for_run();
  select_item("payoff.kind", "european");
  wait_for_run();
  EXPECT_FALSE(get_label_text("payoff.variable/error").isEmpty());
  select_item("payoff.variable", "y");
  wait_for_run();
  EXPECT_NEAR(get_result().estimate, 2, 1e-9);
}

}  // namespace
}  // namespace levelscope::test
