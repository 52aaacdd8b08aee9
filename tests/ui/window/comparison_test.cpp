#include <QAbstractButton>
#include <QAction>
#include <QComboBox>
#include <QLabel>
#include <QLineEdit>
#include <QListWidget>
#include <QSettings>
#include <QStatusBar>
#include <QTabBar>
#include <QTableView>

#include "core/files/workspace.hpp"
#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

class Comparisons : public WindowTest {
 protected:
  void SetUp() override {
    WindowTest::SetUp();
    get_document().set_value("estimator.tolerance", 0.2);
    get_document().set_value("cost.seconds", 0.01);
    get_document().set_value("distribution.accuracy", 0.01);
  }

  void compare_values(const QString& key, const QString& values) {
    trigger_action("compare-values");
    auto& keys = find_child<QComboBox>("comparison/key");
    keys.setCurrentIndex(keys.findData(key));
    find_child<QLineEdit>("comparison/values").setText(values);
  }

  QString get_tab() const {
    const auto& tabs = find_child<QTabBar>("tabs");
    return tabs.tabText(tabs.currentIndex());
  }
};

TEST_F(Comparisons, SLOW_ChosenSchemesFollowEditsAndUndo) {
  wait_until_idle();
  trigger_action("compare-schemes");
  for (QAbstractButton* box : find_child<QWidget>("comparison").findChildren<QAbstractButton*>()) {
    box->setChecked(box->objectName() == "comparison/euler" ||
                    box->objectName() == "comparison/milstein");
  }
  click_button("comparison/accept");
  type_text("model.spot", "90");
  wait_until_idle();
  EXPECT_TRUE(get_document().get_pins().empty());
  ASSERT_EQ(get_layers("variance").size(), 2);
  EXPECT_EQ(get_layers("cost").size(), 2);
  for (const ui::ListedRun& listed : get_controller().list_all_runs()) {
    EXPECT_EQ(listed.run->get_experiment().get_scheme().get_kind(), listed.value);
    EXPECT_TRUE(matches_reference(listed.run->get_result(), 5.09122208)) << listed.name;
  }
  EXPECT_TRUE(get_column("runs", "β").at(0).contains(u'±'));

  trigger_action("compare-quantum");
  wait_until_idle();
  EXPECT_EQ(get_controller().list_all_runs().at(1).run->get_result().basis, Basis::kEmulated);
  trigger_action("undo");
  wait_until_idle();
  EXPECT_EQ(get_controller().list_all_runs().at(0).value, "euler");
  trigger_action("end-comparison");
  wait_until_idle();
  EXPECT_FALSE(find_child<QTableView>("runs").isVisible());
}

TEST_F(Comparisons, DialogRejectsInvalidOrTooManyValues) {
  wait_for_run();
  for (const char* values : {"1, 2, 3, 4, 5, 6, 7, 8, 9", "-5, 100", "a, b", ""}) {
    compare_values("model.spot", values);
    EXPECT_FALSE(find_child<QWidget>("comparison/accept").isEnabled()) << values;
    delete &find_child<QWidget>("comparison");
  }
  compare_values("model.spot", "90, 90, 110");
  click_button("comparison/accept");
  EXPECT_EQ(get_document().get_comparison(), (Comparison{"model.spot", {"90", "110"}}));
}

TEST_F(Comparisons, SLOW_WorkspaceRestoresComparisonAndStudy) {
  get_document().set_comparison({"model.volatility", {"0.1", "0.2", "0.3"}});
  get_document().set_value_hidden("0.1", true);
  show_chart("Studies", "coverage");
  wait_until_idle();
  const double seconds = get_controller().list_all_runs().at(2).run->get_result().seconds;
  ASSERT_TRUE(
      window->get_file_controller().save_file(get_path("c.levelscope"), ui::FileKind::kWorkspace));
  reopen_window();
  ASSERT_TRUE(window->get_file_controller().open_file(get_path("c.levelscope")));
  wait_until_idle();
  EXPECT_FALSE(window->isWindowModified());
  EXPECT_EQ(get_tab(), "Studies");
  EXPECT_TRUE(find_child<QWidget>("chart/coverage").isVisible());
  ASSERT_EQ(get_controller().list_visible_runs().size(), 2);
  EXPECT_EQ(get_controller().list_all_runs().at(2).run->get_result().seconds, seconds);
}

TEST_F(Comparisons, StatusIsRunningUntilEveryComparedRunEnds) {
  get_document().set_comparison({"estimator.tolerance", {"0.2", "0.00005"}});
  wait_for_run();
  ASSERT_TRUE(process_events_until([&] {
    const std::vector<ui::ListedRun> runs = get_controller().list_all_runs();
    return runs.size() == 2 && runs[1].run->has_data();
  }));
  QTest::qWait(1);
  EXPECT_EQ(get_result().status, Status::kConverged);
  EXPECT_EQ(get_label_text("status"), "Running");
  trigger_action("stop");
  wait_until_idle();
  EXPECT_NE(get_label_text("status"), "Converged");
  const auto finished = get_controller().get_current_run();
  trigger_action("run");
  ASSERT_TRUE(process_events_until([&] { return !get_validator().is_validating(); }));
  EXPECT_EQ(get_controller().get_current_run(), finished);
}

TEST_F(Comparisons, SLOW_EarlierPlotsAreStaleAfterStopOrInvalidEdit) {
  wait_until_idle();
  type_text("model.spot", "90");
  get_controller().stop_runs();
  wait_until_idle();
  for (const char* kind : {"paths", "variance", "cost"}) {
    EXPECT_TRUE(get_layers(kind).at(0).is_stale) << kind;
  }
  EXPECT_TRUE(get_controller().is_display_stale());
  trigger_action("run");
  wait_until_idle();
  EXPECT_FALSE(get_layers("cost").at(0).is_stale);
  get_document().set_value("model.spot", -1.0);
  wait_until_idle();
  EXPECT_TRUE(get_layers("cost").at(0).is_stale);
  trigger_action("undo");
  wait_until_idle();

  trigger_action("pin");
  type_text("model.spot", "80");
  get_controller().stop_runs();
  wait_until_idle();
  ASSERT_EQ(get_layers("cost").size(), 1);
  EXPECT_EQ(get_layers("cost")[0].colour, get_document().get_pins().at(0).colour);
  EXPECT_TRUE(get_layers("cost")[0].name.starts_with(get_document().get_pins()[0].name));
}

TEST_F(Comparisons, CostChartIsProjectedWhileTheRunGoesOn) {
  get_document().set_value("estimator.tolerance", 5e-5);
  get_controller().get_scheduler().set_exclusive_seconds(1e9);
  ASSERT_TRUE(process_events_until([&] {
    return get_result().tolerance == 5e-5 && ui::has_content(get_layers("cost")) &&
           get_layers("cost")[0].experiment.get_estimator().get_number("tolerance") == 5e-5;
  }));
  EXPECT_EQ(get_controller().get_current_run()->find_chart("cost"), nullptr);
}

TEST_F(Comparisons, ContinuousDragProducesResults) {
  wait_for_run();
  get_document().set_comparison({ui::kSchemeKey, {"euler", "milstein"}});
  Q_EMIT get_document().drag_changed(true);
  double spot = 100;
  // Each poll edits again, so an edit that cancelled the previous one would never get a result.
  ASSERT_TRUE(process_events_until([&] {
    get_document().set_value("model.spot", spot += 0.001);
    const std::vector<ui::ListedRun> runs = get_controller().list_all_runs();
    return runs.size() == 2 && std::ranges::all_of(runs, [](const ui::ListedRun& listed) {
             return listed.run->has_data() &&
                    listed.run->get_experiment().get_model().get_number("spot") > 100;
           });
  }));
  Q_EMIT get_document().drag_changed(false);
  wait_for_run();
  EXPECT_EQ(get_controller().get_current_run()->get_experiment().get_model().get_number("spot"),
            spot);
}

TEST_F(Comparisons, ValueThatDoesNotApplyIsListedWithoutARun) {
  get_document().set_comparison({"parameters.missing", {"1", "2"}});
  show_idle_page();
  wait_until_idle();
  EXPECT_EQ(get_controller().list_all_runs().size(), 1);
  EXPECT_EQ(get_controller().get_live_comparison().get_runs().at(0)->error.value().get_code(),
            "not-applicable");
  EXPECT_EQ(get_column("runs", "Run").size(), 3);
}

TEST_F(Comparisons, InapplicableChartsAreHiddenAndHintsAreCleared) {
  wait_for_run();
  const auto& list = find_child<QListWidget>("problem/charts");
  int hidden_count = 0;
  for (int row = 0; row < list.count(); ++row) {
    const std::string kind = list.item(row)->data(Qt::UserRole).toString().toStdString();
    EXPECT_NE(list.isRowHidden(row),
              get_validator().is_available(get_catalogue().get_entry(Role::kChart, kind)));
    hidden_count += list.isRowHidden(row) ? 1 : 0;
  }
  EXPECT_GT(hidden_count, 0);
  trigger_action("pin");
  EXPECT_FALSE(window->statusBar()->currentMessage().isEmpty());
  get_document().set_value("model.spot", 90.0);
  EXPECT_TRUE(window->statusBar()->currentMessage().isEmpty());
}

TEST_F(Comparisons, RecoveryRecordOfRelease12OpensOnItsTab) {
  const QDir recovery = get_recovery_directory();
  ASSERT_TRUE(recovery.mkpath("."));
  const QString fixture =
      QString::fromStdString(get_source_path("tests/fixtures/workspace-release-1.2.0.levelscope"));
  ASSERT_TRUE(QFile::copy(fixture, recovery.filePath("old.levelscope")));
  {
    QSettings metadata(recovery.filePath("old.levelscope.ini"), QSettings::IniFormat);
    metadata.setValue("closed", true);
    metadata.setValue("tab", 1);  // Levels.
  }
  relaunch_window();
  EXPECT_EQ(get_tab(), "Convergence");
  EXPECT_EQ(get_document().get_pins().size(), read_workspace(fixture.toStdString()).runs.size());
}

TEST_F(Comparisons, SLOW_TabKeyReachesEveryVisibleControl) {
  get_document().set_comparison({ui::kSchemeKey, {"euler", "milstein"}});
  for (const char* tab : {"Answer", "Convergence"}) {
    select_tab(tab);
    wait_until_idle();
    find_child<QWidget>("tabs").setFocus();
    QStringList reached;
    for (int step = 0; step < 150; ++step) {
      QTest::keyClick(window->focusWidget(), Qt::Key_Tab);
      reached << window->focusWidget()->objectName();
    }
    const bool is_answer = tab == QStringLiteral("Answer");
    for (const char* name : {"runs", "run/button", "sensitivities/button", "chart/variance",
                             is_answer ? "chart/cost" : "rates", is_answer ? "tabs" : "levels"}) {
      EXPECT_TRUE(reached.contains(name)) << tab << " " << name;
    }
  }
}

}  // namespace
}  // namespace levelscope::test
