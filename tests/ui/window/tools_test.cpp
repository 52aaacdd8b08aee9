#include <QAbstractButton>
#include <QAction>
#include <QDialog>
#include <QLineEdit>
#include <QToolButton>

#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

using Tools = WindowTest;

// The ranking depends on measured times, but every option replaces an emulated estimator.
TEST_F(Tools, SLOW_MakeItFasterAppliesItsFirstChoiceWithAClick) {
  select_item("estimator.kind", "qa-mlmc");
  wait_for_run();
  const Experiment slow = get_document().get_experiment();
  trigger_action("advise");
  ASSERT_TRUE(
      process_events_until([&] { return get_label_text("advice/summary").contains("predicted"); }));
  click_button("advice/use/0");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), kCallValue));
  EXPECT_EQ(get_result().tolerance, 0.05);
  EXPECT_NE(get_document().get_experiment().get_estimator().get_kind(), "qa-mlmc");
  trigger_action("undo");
  EXPECT_EQ(get_document().get_experiment(), slow);
}

TEST_F(Tools, RunPausesDuringAdviceAndResumes) {
  type_text("estimator.tolerance", "5e-5");
  ASSERT_TRUE(process_events_until(
      [&] { return get_result().tolerance == 5e-5 && get_result().cost > 0; }));
  trigger_action("advise");
  ASSERT_TRUE(process_events_until([&] { return !get_controller().is_busy(); }));
  find_child<QDialog>("advice").reject();
  EXPECT_TRUE(
      process_events_until([&] { return get_controller().get_current_run()->is_estimating(); }));
}

TEST_F(Tools, TheGreeksTableHasThePriceAndEachGreekNearItsClosedForm) {
  trigger_action("sensitivities");
  wait_until_idle();
  EXPECT_EQ(get_column("sensitivities", "Quantity"),
            (QStringList{"Price", "Delta", "Gamma", "Vega", "Theta", "Rho"}));
  const std::array reference_values{kCallValue, 0.636831, 0.018762, 37.524, -6.41403, 53.2325};
  for (int row = 0; row < std::ssize(reference_values); ++row) {
    const double value = get_column("sensitivities", "Estimate", Qt::EditRole).at(row).toDouble();
    EXPECT_NEAR(value / reference_values.at(row), 1, 0.06) << row;
    EXPECT_EQ(get_column("sensitivities", "Status").at(row), "Converged");
  }
}

TEST_F(Tools, SLOW_AFiguresEditsShowAtOnceAndAreSavedInTheWorkspace) {
  select_tab("Convergence");
  wait_until_idle();
  for (QAction* action : find_child<QWidget>("chart/mean").actions()) {
    if (action->text().startsWith("Edit labels")) {
      action->trigger();
    }
  }
  find_child<QLineEdit>("figure-title").selectAll();
  QTest::keyClicks(&find_child<QLineEdit>("figure-title"), "Weak error");
  find_child<QLineEdit>("figure-title").window()->close();
  wait_until_idle();
  EXPECT_EQ(find_child<QWidget>("chart/mean").accessibleName(), "Weak error");
  EXPECT_TRUE(window->isWindowModified());

  trigger_action("save");
  answer_file_dialog(get_path("paper"));
  reopen_window();
  ASSERT_TRUE(window->get_file_controller().open_file(get_path("paper.levelscope")));
  wait_until_idle();
  EXPECT_EQ(find_child<QWidget>("chart/mean").accessibleName(), "Weak error");
  EXPECT_FALSE(window->isWindowModified());
}

TEST_F(Tools, SLOW_ButtonsShowProjectionGilesViewAndSummary) {
  wait_until_idle();
  auto& chart = find_child<ui::ChartWidget>("chart/cost");
  const ui::View near = chart.get_view();
  for (QToolButton* button : chart.findChildren<QToolButton*>()) {
    if (button->text() == "Show all") {
      button->click();
    }
  }
  EXPECT_LT(chart.get_view().x.to_value(0), near.x.to_value(0) / 100);

  const std::string title = get_layers("cost").at(0).plot.y.title;
  click_button("chart/cost/view");
  wait_until_idle();
  EXPECT_NE(get_layers("cost").at(0).plot.y.title, title);
  EXPECT_FALSE(chart.is_zoomed());

  trigger_action("summary");
  wait_until_idle();
  EXPECT_EQ(get_layers("summary").at(0).plot.panels.size(), 6);
}

TEST_F(Tools, SLOW_AHardwarePresetChangesTheChartOfTime) {
  show_chart("Quantum", "advantage-time");
  wait_until_idle();
  const StringList notes = get_layers("advantage-time").at(0).plot.notes;
  select_item("advantage-time.hardware", "stamatopoulos-zeng-2024");
  wait_until_idle();
  EXPECT_FALSE(contains_text(notes, "Stamatopoulos and Zeng"));
  EXPECT_TRUE(
      contains_text(get_layers("advantage-time").at(0).plot.notes, "Stamatopoulos and Zeng"));
}

TEST_F(Tools, SLOW_AQuantileIsChosenInTheFormBesideItsDistributionAndTheSmile) {
  show_chart("Problem", "distribution");
  type_text("estimator.tolerance", "0.2");
  EXPECT_FALSE(find_child<QWidget>("estimator.probability").isVisible());
  select_item("estimator.statistic", "quantile");
  type_text("estimator.probability", "0.9");
  wait_until_idle();
  // e^(−r) (100 e^(0.03 + 0.2 z) − 100), with Φ(z) = 0.9.
  EXPECT_TRUE(matches_reference(get_result(), 31.5336));
  EXPECT_TRUE(get_label_text("estimate/caption").startsWith("Quantile"));
  EXPECT_TRUE(ui::has_content(get_layers("distribution")));

  select_item("estimator.statistic", "mean");
  select_item("model.kind", "heston");
  show_chart("Problem", "smile");
  wait_until_idle();
  EXPECT_TRUE(ui::has_content(get_layers("smile")));
}

}  // namespace
}  // namespace levelscope::test
