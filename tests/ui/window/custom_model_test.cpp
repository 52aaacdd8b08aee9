#include <QAbstractButton>
#include <QClipboard>
#include <QDialog>
#include <QLineEdit>
#include <QSlider>
#include <QTableWidget>
#include <cmath>

#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

class CustomModel : public WindowTest {
 protected:
  /// E X(1) = θ + (1 − θ) e^(−κ).
  void type_reverting_equation() {
    show_idle_page();
    select_item("model.kind", "sde");
    type_text("payoff.expression", "x");
    type_text("estimator.tolerance", "0.01");
    type_text("model.diffusion", "0.3");
    type_text("model.drift", "kappa*(theta - x)");
    wait_for_run();
  }
};

TEST_F(CustomModel, SLOW_SuggestsParameterForUnknownName) {
  type_reverting_equation();
  EXPECT_EQ(get_label_text("status"), "Last good run");
  click_button("model.drift/add/theta");
  wait_for_run();
  EXPECT_EQ(get_document().get_experiment().get_parameters().get_values().size(), 1);
  trigger_action("undo");
  wait_for_run();
  click_button("model.drift/add-all");
  type_text("parameters.theta", "30");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 30 - 29 * std::exp(-1)));
  EXPECT_FALSE(find_child<QWidget>("model.drift/add-all").isVisible());
  EXPECT_NE(dynamic_cast<ui::FormulaWidget&>(find_child<QWidget>("model/formula"))
                .get_formula()
                .find("kappa"),
            std::string::npos);

  // The slider's span has been rescaled to the typed value.
  QTest::keyClick(&find_child<QSlider>("parameters.theta/slider"), Qt::Key_End);
  EXPECT_EQ(get_field_text("parameters.theta"), "50");
  click_button("parameters.theta/remove");
  wait_for_run();
  EXPECT_TRUE(find_child<QWidget>("model.drift/add/theta").isVisible());
}

TEST_F(CustomModel, SLOW_AParameterIsPinnedSweptAndDifferentiatedAgainst) {
  type_reverting_equation();
  click_button("model.drift/add-all");
  wait_for_run();
  trigger_action("pin");
  type_text("parameters.theta", "2");
  wait_for_run();
  EXPECT_EQ(get_column("runs", "theta"), (QStringList{"1", "2"}));
  EXPECT_TRUE(get_column("runs", "kappa").isEmpty());
  trigger_action("clear-pins");

  show_chart("Studies", "parameter");
  select_item("parameter.key", "parameters.kappa");
  type_text("parameter.points", "3");
  type_text("parameter.to", "2");
  click_button("studies/start");
  wait_until_idle();
  EXPECT_NEAR(get_layers("parameter").at(0).plot.series.at(0).points.back().y, 2 - std::exp(-2),
              0.04);

  trigger_action("sensitivities");
  wait_until_idle();
  const QStringList names = get_column("sensitivities", "Quantity");
  const QString by_kappa =
      get_column("sensitivities", "Estimate").value(names.indexOf("Sensitivity to kappa"));
  EXPECT_NEAR(by_kappa.section(u' ', 0, 0).toDouble(), std::exp(-1), 0.04) << by_kappa;

  show_idle_page();
  select_item("payoff.greek", "parameter");
  select_item("payoff.parameter", "theta");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 1 - std::exp(-1)));
  EXPECT_TRUE(get_label_text("estimate/caption").startsWith("Sensitivity to theta"));
}

TEST_F(CustomModel, CachesParametersPerModel) {
  type_reverting_equation();
  click_button("model.drift/add-all");
  type_text("parameters.kappa", "3");
  select_item("model.kind", "local-volatility");
  EXPECT_EQ(window->findChild<QWidget*>("parameters.kappa"), nullptr);
  type_text("model.volatility", "kappa");
  wait_for_run();
  click_button("model.volatility/add/kappa");
  type_text("parameters.kappa", "0.2");
  select_item("model.kind", "sde");
  EXPECT_EQ(get_field_text("parameters.kappa"), "3");
  select_item("model.kind", "local-volatility");
  EXPECT_EQ(get_field_text("parameters.kappa"), "0.2");
}

TEST_F(CustomModel, CoarsestStepsAdaptToStiffDrift) {
  type_reverting_equation();
  type_text("model.drift", "-50*x");
  wait_for_run();
  EXPECT_FALSE(get_document().get_experiment().get_scheme().has_key("coarsest_steps"));
  EXPECT_TRUE(matches_reference(get_result(), 0));
}

TEST_F(CustomModel, SLOW_PathsChartListsEachVariable) {
  select_item("model.kind", "system");
  show_chart("Problem", "paths");
  select_item("paths.variable", "v");
  wait_until_idle();
  EXPECT_EQ(get_layers("paths").at(0).plot.series.at(0).points.at(0).y, 0.04);
  select_item("model.kind", "black-scholes");
  wait_until_idle();
  EXPECT_EQ(get_layers("paths").at(0).plot.series.at(0).points.at(0).y, 100);
}

TEST_F(CustomModel, SLOW_EditsSystemCorrelationsInGrid) {
  show_idle_page();
  select_item("model.kind", "system");
  type_text("model.equations", "dA = dW1\ndB = dW2\ndC = nu*dW3");
  wait_for_run();
  click_button("model.equations/add/nu");
  for (const char* field : {"model.initial.A", "model.initial.C"}) {
    type_text(field, "0");
  }
  type_text("payoff.expression", "A*C");
  type_text("payoff.output_times", "");
  type_text("model.correlation", "0");
  click_button("model.correlation/grid");
  auto& cells = find_child<QTableWidget>("model.correlation/cells");
  ASSERT_EQ(cells.rowCount(), 3);
  cells.item(2, 0)->setText("0.6");
  EXPECT_EQ(cells.item(0, 2)->text(), "0.6");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 0.6));

  QApplication::clipboard()->setText("1\t0.9\t-0.9\n0.9\t1\t0.9\n-0.9\t0.9\t1\n");
  cells.actions().front()->trigger();
  wait_for_run();
  EXPECT_NE(get_label_text("model.correlation/cells/error"), "")
      << "no three noises are related so";
}

}  // namespace
}  // namespace levelscope::test
