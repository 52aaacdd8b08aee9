#include <QAbstractButton>
#include <QLineEdit>
#include <QMenu>
#include <QMessageBox>
#include <QTabBar>
#include <QTest>

#include "core/files/experiment_file.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/window/autosave.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

class Persistence : public WindowTest {
 protected:
  void close_window(const QString& answer) {
    window->close();
    answer_message(answer);
  }

  /// Destroys the window but preserves its recovery file, as a crash would.
  void simulate_crash() {
    const auto find_recovery_file = [] {
      return get_recovery_directory().entryList({"*.levelscope"}).value(0);
    };
    ASSERT_TRUE(process_events_until([&] {
      return get_recovery_directory().exists(find_recovery_file() + ".ini") &&
             read_workspace(get_recovery_directory().filePath(find_recovery_file()).toStdString())
                     .runs.size() == 1;
    }));
    EXPECT_TRUE(ui::Autosave::list_orphaned_records().empty()) << "its window is still open";
    for (const char* suffix : {".ini", ""}) {
      QFile::copy(get_recovery_directory().filePath(find_recovery_file() + suffix),
                  get_path("crashed.levelscope") + suffix);
    }
    window.reset();
    EXPECT_EQ(find_recovery_file(), "");
    for (const QString name : {"crashed.levelscope.ini", "crashed.levelscope"}) {
      QFile::copy(get_path(name), get_recovery_directory().filePath(name));
    }
  }

  void start_sweep() {
    show_chart("Studies", "parameter");
    type_text("parameter.points", "1000");
    QTest::mouseClick(&find_child<QAbstractButton>("studies/start"), Qt::LeftButton);
    ASSERT_TRUE(process_events_until([&] { return ui::has_content(get_layers("parameter")); }));
  }
};

TEST_F(Persistence, RestoresCachedSettingsOfEachKind) {
  show_idle_page();
  type_text("model.volatility", "0.33");
  select_item("payoff.kind", "barrier");
  type_text("payoff.barrier", "77");
  wait_for_run();
  const Experiment first = get_document().get_experiment();
  select_item("model.kind", "sde");
  type_text("model.drift", "-2*x");
  type_text("payoff.expression", "x^2");
  type_text("estimator.tolerance", "0.03");
  select_item("model.kind", "heston");
  type_text("model.reversion", "1.5");
  select_item("model.kind", "sde");
  EXPECT_EQ(get_field_text("model.drift"), "-2*x");
  EXPECT_EQ(get_field_text("payoff.expression"), "x^2");
  EXPECT_EQ(get_field_text("estimator.tolerance"), "0.03");
  select_item("model.kind", "black-scholes");
  wait_for_run();
  EXPECT_EQ(format_experiment_toml(get_document().get_experiment()), format_experiment_toml(first));
  select_item("model.kind", "heston");
  EXPECT_EQ(get_field_text("model.reversion"), "1.5");
}

TEST_F(Persistence, ClearingFileRestoresFormula) {
  select_item("model.kind", "local-volatility");
  type_text("model.volatility", "0.1 + t/10");
  type_text("model.surface",
            QString::fromStdString(get_source_path("resources/examples/volatility-surface.csv")));
  wait_for_run();
  EXPECT_FALSE(get_validator().get_error());
  EXPECT_EQ(get_field_text("model.volatility"), "");
  type_text("model.surface", "");
  EXPECT_EQ(get_field_text("model.volatility"), "0.1 + t/10");
}

TEST_F(Persistence, EveryUnsavedChangeIsMarked) {
  wait_for_run();
  EXPECT_FALSE(window->isWindowModified());
  type_text("model.spot", "90");
  EXPECT_TRUE(window->isWindowModified());
  trigger_action("undo");
  EXPECT_FALSE(window->isWindowModified());
  wait_for_run();
  trigger_action("pin");
  ASSERT_TRUE(
      window->get_file_controller().save_file(get_path("w.levelscope"), ui::FileKind::kWorkspace));
  EXPECT_FALSE(window->isWindowModified());
  trigger_action("clear-pins");
  EXPECT_TRUE(window->isWindowModified());
}

TEST_F(Persistence, ClosePromptsAndNextLaunchRestoresState) {
  ASSERT_TRUE(window->get_file_controller().open_file(
      write_file("mine.toml", kCall + std::string("estimator.tolerance = 0.1"))));
  show_idle_page();
  QTest::keyClicks(&find_child<QLineEdit>("payoff.strike"), "2");  // Not yet committed.
  const QString typed = get_field_text("payoff.strike");
  close_window("Cancel");
  EXPECT_TRUE(window->isVisible());
  close_window("Keep");
  EXPECT_FALSE(window->isVisible());
  relaunch_window();
  EXPECT_EQ(get_field_text("payoff.strike"), typed);
  EXPECT_EQ(get_document().get_file(), get_path("mine.toml"));
  EXPECT_TRUE(window->isWindowModified());
  EXPECT_EQ(find_child<QTabBar>("tabs").tabText(find_child<QTabBar>("tabs").currentIndex()),
            "Studies");
  EXPECT_TRUE(find_child<QWidget>("chart/parameter").isVisible());
  close_window("Discard");
  relaunch_window();
  EXPECT_EQ(get_field_text("payoff.strike"), "100");
  EXPECT_EQ(get_document().get_file(), get_path("mine.toml"));
  EXPECT_TRUE(window->close());
}

TEST_F(Persistence, CloseSavesRunsAndInvalidInputAsWorkspace) {
  select_item("payoff.kind", "expression");
  wait_for_run();
  trigger_action("pin");
  type_text("payoff.expression", "max(x - ");
  wait_for_run();
  close_window("Save");
  answer_file_dialog(get_path("kept"));
  ASSERT_TRUE(process_events_until([&] { return !window->isVisible(); }));
  reopen_window();
  ASSERT_TRUE(window->get_file_controller().open_file(get_path("kept.levelscope")));
  wait_for_run();
  EXPECT_EQ(get_document().get_pins().size(), 1);
  EXPECT_EQ(get_field_text("payoff.expression"), "max(x - ");
  EXPECT_EQ(get_label_text("status/detail").left(7), "Correct");
}

TEST_F(Persistence, SLOW_RecoveryPreservesFileNameAndIsExclusive) {
  ASSERT_TRUE(window->get_file_controller().save_file(get_path("thesis.levelscope"),
                                                      ui::FileKind::kWorkspace));
  type_text("payoff.strike", "123");
  wait_for_run();
  trigger_action("pin");
  const double estimate = get_result().estimate;
  simulate_crash();
  relaunch_window();
  {
    ui::MainWindow second;
    second.restore_or_open();
    EXPECT_EQ(second.findChild<QMessageBox*>(), nullptr);
  }
  EXPECT_TRUE(answer_message("Not now").contains("thesis.levelscope"));
  auto& recent = find_child<QMenu>("recent");
  Q_EMIT recent.aboutToShow();
  EXPECT_TRUE(recent.actions().back()->text().startsWith("Unsaved: thesis.levelscope"));
  relaunch_window();
  answer_message("Recover");
  EXPECT_EQ(get_field_text("payoff.strike"), "123");
  EXPECT_EQ(get_document().get_file(), get_path("thesis.levelscope"));
  EXPECT_TRUE(window->isWindowModified());
  EXPECT_EQ(get_document().get_pins().at(0).run->get_result().estimate, estimate);
  EXPECT_TRUE(ui::Autosave::list_orphaned_records().empty());
}

TEST_F(Persistence, WorkspaceStoresStoppedSweep) {
  start_sweep();
  trigger_action("stop");
  wait_until_idle();
  const std::size_t points = get_layers("parameter").at(0).plot.series.at(0).points.size();
  ASSERT_LT(points, 1000);
  trigger_action("save");
  answer_file_dialog(get_path("sweep"));
  reopen_window();
  ASSERT_TRUE(window->get_file_controller().open_file(get_path("sweep.levelscope")));
  show_chart("Studies", "parameter");
  wait_until_idle();
  EXPECT_EQ(get_layers("parameter").at(0).plot.series.at(0).points.size(), points);
  EXPECT_FALSE(get_layers("parameter").at(0).plot.complete);
}

TEST_F(Persistence, NewPromptsAndClearsPinsAndSweep) {
  wait_for_run();
  trigger_action("pin");
  start_sweep();
  trigger_action("new");
  answer_message("Cancel");
  EXPECT_EQ(get_document().get_pins().size(), 1);
  trigger_action("new");
  answer_message("Discard");
  type_text("estimator.tolerance", "0.1");
  show_chart("Studies", "parameter");
  wait_until_idle();
  EXPECT_TRUE(get_document().get_pins().empty());
  EXPECT_FALSE(ui::has_content(get_layers("parameter")));
}

}  // namespace
}  // namespace levelscope::test
