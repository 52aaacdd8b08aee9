#include <QComboBox>
#include <QDialog>
#include <QLabel>
#include <QPushButton>
#include <QToolButton>

#include "core/files/experiment_file.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/charts/chart_widget.hpp"

namespace levelscope::test {
namespace {

using FilePreview = WindowTest;

TEST_F(FilePreview, SLOW_ShowsAndSavesSurfaceParsingOptions) {
  select_item("model.kind", "local-volatility");
  find_child<QToolButton>("model.surface/browse").click();
  answer_file_dialog(write_file("quotes.csv", "T,80%,120%\n3,30,20\n12,28,22\n"));
  auto& preview = find_child<QDialog>("model.surface/preview");
  ASSERT_TRUE(preview.isVisible());
  ASSERT_TRUE(process_events_until(
      [&] { return get_label_text("model.surface/preview/doubts").contains("months"); }));
  const auto* chart = preview.findChild<ui::ChartWidget*>();

  auto* unit = preview.findChild<QComboBox*>("model.time_unit");
  unit->setCurrentIndex(unit->findData("months"));
  Q_EMIT unit->activated(unit->currentIndex());
  // The next question has a button for each answer.
  ASSERT_TRUE(process_events_until(
      [&] { return get_label_text("model.surface/preview/doubts").contains("implied"); }));
  find_child<QPushButton>("model.surface/preview/remedy-2").click();
  ASSERT_TRUE(process_events_until(
      [&] { return get_label_text("model.surface/preview/facts").contains("0.25 to 1 years"); }));
  EXPECT_TRUE(get_label_text("model.surface/preview/facts").contains("percentages of the spot"));
  EXPECT_EQ(chart->get_layers().at(0).plot.series.size(), 2);
  wait_for_run();
  EXPECT_FALSE(get_validator().get_error());
  EXPECT_EQ(get_result().status, Status::kConverged);

  preview.reject();
  trigger_action("save-experiment");
  answer_file_dialog(get_path("saved.toml"));
  wait_until_idle();
  EXPECT_EQ(
      read_experiment(get_path("saved.toml").toStdString()).get_model().get_string("time_unit"),
      "months");
  EXPECT_EQ(
      read_experiment(get_path("saved.toml").toStdString()).get_model().get_string("surface_holds"),
      "local");
}

TEST_F(FilePreview, SLOW_ShowsAYieldCurveButNoFormula) {
  type_text("model.rate", "0.02 + t/100");
  wait_until_idle();
  EXPECT_TRUE(find_child<QToolButton>("model.rate/view").isHidden());
  find_child<QToolButton>("model.rate/browse").click();
  answer_file_dialog(write_file("curve.csv", "Tenor,Rate\n6M,0.01\n2Y,0.03\n"));
  ASSERT_TRUE(process_events_until(
      [&] { return get_label_text("model.rate/preview/doubts").contains("par yields"); }));
  find_child<QPushButton>("model.rate/preview/remedy-1").click();
  ASSERT_TRUE(process_events_until(
      [&] { return get_label_text("model.rate/preview/facts").contains("zero rates"); }));
  const auto* chart = find_child<QDialog>("model.rate/preview").findChild<ui::ChartWidget*>();
  EXPECT_NEAR(chart->get_layers().at(0).plot.series.at(0).points.at(1).y, 0.03, 1e-12);
}

}  // namespace
}  // namespace levelscope::test
