#include <QAbstractButton>
#include <QApplication>
#include <QClipboard>
#include <QDir>
#include <QLineEdit>
#include <QSlider>
#include <QTableView>
#include <QTest>

#include "core/base/io/files.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::test {
namespace {

using Explore = WindowTest;

TEST_F(Explore, SLOW_ComparesSavesReopensAndExports) {
  select_item("payoff.kind", "digital");
  type_text("estimator.tolerance", "0.002");
  select_item("scheme.kind", "euler");
  wait_for_run();
  trigger_action("pin");
  select_item("scheme.kind", "milstein");
  wait_until_idle();
  for (const char* kind : {"paths", "variance", "estimate", "cost"}) {
    ASSERT_EQ(get_layers(kind).size(), 2) << kind;
    EXPECT_NE(get_layers(kind)[0].colour, get_layers(kind)[1].colour);
  }
  EXPECT_EQ(get_column("runs", "Scheme").size(), 2);
  EXPECT_TRUE(get_column("runs", "Strike").isEmpty());
  auto& table = find_child<QTableView>("runs");
  table.setCurrentIndex(table.model()->index(0, 0));
  table.edit(table.currentIndex());
  auto* editor = table.findChild<QLineEdit*>();
  QTest::keyClicks(editor, "=1+1");
  QTest::keyClick(editor, Qt::Key_Return);
  wait_until_idle();
  const QStringList estimates = get_column("runs", "Estimate");
  const double seconds = get_document().get_pins().at(0).run->get_result().seconds;

  trigger_action("save");
  answer_file_dialog(get_path("études"));
  reopen_window();
  trigger_action("open");
  answer_file_dialog(get_path("études.levelscope"));
  wait_until_idle();
  EXPECT_EQ(get_column("runs", "Run"), (QStringList{"=1+1", "Current"}));
  EXPECT_EQ(get_column("runs", "Estimate"), estimates);
  EXPECT_EQ(get_document().get_pins().at(0).run->get_result().seconds, seconds) << "it ran again";

  trigger_action("export");
  find_child<QLineEdit>("export-directory").setText(get_path("figures"));
  QTest::mouseClick(&find_child<QAbstractButton>("export-accept"), Qt::LeftButton);
  for (const char* file : {"variance.png", "mean.svg", "cost.pdf", "estimate.csv"}) {
    EXPECT_GT(QFileInfo(get_path("figures/") + file).size(), 100) << file;
  }
  const std::string csv = read_text_file(get_path("figures/all-charts.csv").toStdString());
  EXPECT_NE(csv.find("'=1+1"), std::string::npos);
  trigger_action("report");
  answer_file_dialog(get_path("report"));
  EXPECT_GT(QFileInfo(get_path("report.pdf")).size(), 5000);
}

TEST_F(Explore, SLOW_RunColourIsStableWhenOthersAreHiddenOrRemoved) {
  select_tab("Convergence");
  for (const char* strike : {"90", "110"}) {
    wait_for_run();
    trigger_action("pin");
    type_text("payoff.strike", strike);
  }
  wait_until_idle();
  const ui::Layer second = get_layers("mean").at(1);
  EXPECT_EQ(second.name, "Run 2 (Strike 90)");
  auto& list = find_child<QAbstractItemView>("runs");
  list.setFocus();
  list.setCurrentIndex(list.model()->index(0, 0));
  QTest::keyClick(&list, Qt::Key_Space);
  wait_until_idle();
  EXPECT_EQ(get_layers("mean").size(), 2);
  QTest::keyClick(&list, Qt::Key_Delete);
  wait_until_idle();
  ASSERT_EQ(get_document().get_pins().size(), 1);
  EXPECT_EQ(get_layers("mean").at(0).colour, second.colour);
}

TEST_F(Explore, ReusesSamplesOnlyForSmallerTolerance) {
  wait_for_run();
  const Result loose = get_result();
  trigger_action("tighten");
  wait_for_run();
  EXPECT_EQ(get_result().tolerance, 0.025);
  EXPECT_TRUE(matches_reference(get_result(), kCallValue));
  EXPECT_GE(get_result().history.front().cost, loose.cost);
  trigger_action("tighten");
  wait_for_run();
  EXPECT_TRUE(get_controller().get_current_run()->is_resumed());
  EXPECT_EQ(std::ranges::count_if(
                get_result().diagnostics,
                [](const Diagnostic& note) { return note.message.contains("kept the samples"); }),
            1);
  type_text("estimator.tolerance", "0.05");
  wait_for_run();
  EXPECT_EQ(get_result().cost, loose.cost);
}

TEST_F(Explore, SliderDragIsOneUndoStep) {
  type_text("model.spot", "90");
  auto& slider = find_child<QSlider>("payoff.strike/slider");
  for (int i = 0; i < 5; ++i) {
    QTest::keyClick(&slider, Qt::Key_Right);
  }
  const Experiment dragged = get_document().get_experiment();
  QTest::keyClick(&find_child<QLineEdit>("model.spot"), Qt::Key_Z, Qt::ControlModifier);
  EXPECT_EQ(find_child<QLineEdit>("payoff.strike").text(), "100");
  EXPECT_EQ(find_child<QLineEdit>("model.spot").text(), "90");
  trigger_action("redo");
  EXPECT_EQ(get_document().get_experiment(), dragged);
}

TEST_F(Explore, StudyStartsOnRequestAndRecomputesAfterEdits) {
  show_chart("Studies", "parameter");
  select_item("parameter.key", "model.volatility");
  type_text("parameter.points", "3");
  type_text("parameter.to", "0.3");
  wait_until_idle();
  EXPECT_FALSE(ui::has_content(get_layers("parameter")));
  QTest::mouseClick(&find_child<QAbstractButton>("studies/start"), Qt::LeftButton);
  wait_until_idle();
  const std::vector<PlotPoint> call = get_layers("parameter").at(0).plot.series.at(0).points;
  ASSERT_EQ(call.size(), 3);
  EXPECT_NEAR(call.back().y, 14.2313, 0.2);
  select_item("payoff.type", "put");
  wait_until_idle();
  EXPECT_NEAR(get_layers("parameter").at(0).plot.series.at(0).points.back().y, 9.3542, 0.2);
}

TEST_F(Explore, SLOW_QuantumChartsUseTheirOptions) {
  show_chart("Quantum", "lab");
  type_text("lab.seconds", "0");
  type_text("lab.shots", "300");
  type_text("lab.qubits", "3");
  wait_until_idle();
  double shots = 0;
  for (const PlotPoint& bar : get_layers("lab").at(0).plot.series.at(0).points) {
    shots += bar.y;
  }
  EXPECT_EQ(shots, 300);
  EXPECT_FALSE(get_validator().is_available(get_catalogue().get_entry(Role::kChart, "budget")));
  select_item("estimator.kind", "qa-mlmc");
  wait_until_idle();
  show_chart("Quantum", "budget");
  wait_until_idle();
  EXPECT_TRUE(ui::has_content(get_layers("budget")));
  EXPECT_TRUE(get_label_text("status/detail").contains("not quantum time"));
  trigger_action("pin");
  type_text("payoff.strike", "90");
  show_chart("Quantum", "advantage");
  wait_until_idle();
  for (const Entry* estimator : get_catalogue().get_entries(Role::kEstimator)) {
    auto& box = find_child<QAbstractButton>(
        QString::fromStdString("advantage.estimators/" + estimator->kind));
    const std::vector<Series> drawn = get_layers("advantage").at(0).plot.series;
    EXPECT_EQ(box.isChecked(), std::ranges::count(drawn, estimator->kind, &Series::name) > 0)
        << estimator->kind;
    if (box.isChecked() && estimator->kind != "mlmc" && estimator->kind != "qa-mlmc") {
      box.click();
    }
  }
  wait_until_idle();
  ASSERT_EQ(get_layers("advantage").size(), 2);
  EXPECT_EQ(get_layers("advantage")[0].experiment.get_table("advantage").get_strings("estimators"),
            (StringList{"mlmc", "qa-mlmc"}));
}

TEST_F(Explore, SLOW_ChartEnlargesAndZoomPersistsAcrossEdits) {
  select_tab("Convergence");
  wait_until_idle();
  auto& chart = find_child<ui::ChartWidget>("chart/mean");
  const QSize small = chart.size();
  QTest::keyClick(&chart, Qt::Key_Plus);
  QTest::mouseDClick(&chart, Qt::LeftButton);
  wait_until_idle();
  EXPECT_GT(chart.width(), window->width() - 30);
  EXPECT_GT(chart.height(), window->height() - 100);
  QTest::keyClick(&chart, Qt::Key_Escape);
  type_text("model.spot", "105");
  wait_until_idle();
  EXPECT_EQ(chart.size(), small);
  EXPECT_TRUE(chart.is_zoomed());
}

TEST_F(Explore, ShowsLevelsAndRatesWithErrors) {
  select_tab("Convergence");
  select_item("scheme.kind", "euler");
  wait_until_idle();
  EXPECT_EQ(get_column("levels", "Samples").value(0).toLongLong(),
            get_result().levels.at(0).samples);
  QTest::mouseClick(&find_child<QAbstractButton>("copy-levels"), Qt::LeftButton);
  const QStringList lines = QApplication::clipboard()->text().split(u'\n', Qt::SkipEmptyParts);
  ASSERT_EQ(lines.size(), get_result().levels.size() + 1);
  EXPECT_EQ(lines[1].section(u'\t', 2, 2).toDouble(), get_result().levels[0].mean);
  // Euler on a call has α = β = γ = 1, so MLMC costs ε^(−2).
  EXPECT_EQ(get_column("rates", "Theory").mid(0, 4), (QStringList{"1.00", "1.00", "1.00", "2.00"}));
  EXPECT_TRUE(get_column("rates", "Fitted").at(1).contains(u'±'));
  select_tab("Answer");
  wait_until_idle();
  const double chart_exponent = list_cost_exponents(get_layers("cost").at(0).plot).at(0).fitted;
  select_tab("Convergence");
  EXPECT_EQ(get_column("rates", "Fitted", Qt::EditRole).at(3).toDouble(), chart_exponent);
}

TEST_F(Explore, FitsSmallScreenAndPersistsTheme) {
  for (const char* theme : {"theme-projector", "theme-dark"}) {
    trigger_action(theme);
    for (const char* tab : {"Convergence", "Problem", "Studies", "Quantum", "Answer"}) {
      select_tab(tab);
      EXPECT_LE(window->minimumSizeHint().width(), 1280) << theme << tab;
      EXPECT_LE(window->minimumSizeHint().height(), 680) << theme << tab;
    }
  }
  ui::apply_theme(ui::ThemeKind::kLight);
  reopen_window();
  EXPECT_EQ(ui::get_current_theme_kind(), ui::ThemeKind::kDark);
}

}  // namespace
}  // namespace levelscope::test
