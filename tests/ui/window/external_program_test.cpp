#include <QAbstractButton>
#include <QPlainTextEdit>

#include "core/catalogue/consent.hpp"
#include "tests/support/programs.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/batch_export.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

class ExternalProgram : public WindowTest {
 protected:
  void open_worker_file(const PlainWorker& worker) {
    ASSERT_TRUE(window->get_file_controller().open_file(ui::to_qt(worker.file)));
    select_tab("Convergence");
    wait_until_idle();
  }

  /// Neither a page nor the Run action may start `worker`.
  void expect_consent_prompt(const PlainWorker& worker) {
    const std::size_t before = worker.read_requests().size();
    for (const char* tab : {"Convergence", "Problem", "Studies", "Quantum", "Answer"}) {
      select_tab(tab);
      wait_until_idle();
    }
    trigger_action("run");
    wait_until_idle();
    EXPECT_EQ(worker.read_requests().size(), before);
    ASSERT_TRUE(find_child<QWidget>("consent").isVisible());
    EXPECT_TRUE(find_child<QPlainTextEdit>("consent-command").toPlainText().contains("plain.py"));
  }
};

TEST_F(ExternalProgram, SLOW_AProgramWaitsForConsentAndItsParametersAreSliders) {
  const PlainWorker worker;
  open_worker_file(worker);
  expect_consent_prompt(worker);
  EXPECT_EQ(get_label_text("status"), "Not started");
  click_button("consent-allow");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 1));

  type_text("parameters/new", "shift");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 2));
  EXPECT_FALSE(find_child<QWidget>("consent").isVisible());

  type_text("model.command", get_field_text("model.command") + "\nslow");
  wait_until_idle();
  EXPECT_TRUE(find_child<QWidget>("consent").isVisible()) << "it is another command";
}

TEST_F(ExternalProgram, SLOW_ConsentIsNotPersisted) {
  const PlainWorker worker;
  open_worker_file(worker);
  click_button("consent-allow");
  wait_for_run();
  trigger_action("pin");
  select_item("model.kind", "black-scholes");
  type_text("estimator.tolerance", "0.2");
  wait_for_run();
  ASSERT_TRUE(window->get_file_controller().save_file(get_path("both.levelscope"),
                                                      ui::FileKind::kWorkspace));
  ASSERT_TRUE(window->close());

  relaunch_window();
  ASSERT_EQ(get_document().get_pins().size(), 1);
  expect_consent_prompt(worker);
  reopen_window();
  ASSERT_TRUE(window->get_file_controller().open_file(get_path("both.levelscope")));
  expect_consent_prompt(worker);
  EXPECT_THROW(ui::export_file(ui::to_qt(worker.file), get_path("out")), InputError);
}

TEST_F(ExternalProgram, SlowProgramShowsRemainingTimeAndStops) {
  const PlainWorker worker({"slow"});
  open_worker_file(worker);
  click_button("consent-allow");
  ASSERT_TRUE(
      process_events_until([&] { return get_label_text("status/detail").endsWith(" left"); }));
  EXPECT_TRUE(worker.is_any_alive());
  trigger_action("stop");
  EXPECT_TRUE(process_events_until([&] { return !worker.is_any_alive(); }));
}

TEST_F(ExternalProgram, SLOW_StopEndsIdleWorkersAndQuittingEndsAHungOne) {
  const PlainWorker idle;
  open_worker_file(idle);
  click_button("consent-allow");
  wait_for_run();
  EXPECT_TRUE(idle.is_any_alive());
  get_controller().stop_runs();
  EXPECT_TRUE(process_events_until([&] { return !idle.is_any_alive(); }));

  const PlainWorker hung({"hang"});
  open_worker_file(hung);
  click_button("consent-allow");
  ASSERT_TRUE(process_events_until([&] { return hung.is_hanging(); }));
  ASSERT_TRUE(window->close());
  EXPECT_TRUE(process_events_until([&] { return !hung.is_any_alive(); }));
}

TEST_F(ExternalProgram, SLOW_ATableOfLevelsOpensBesideAPinnedRun) {
  wait_for_run();
  trigger_action("pin");
  trigger_action("open");
  answer_file_dialog(write_file("levels.csv",
                                "level,mean,variance,cost\n0,10,160,1\n1,0.2,0.2,2\n2,0.1,0.05,4\n"
                                "3,0.05,0.0125,8\n"));
  wait_until_idle();
  EXPECT_EQ(get_label_text("status"), "Projected");
  EXPECT_EQ(get_document().get_file(), "") << "Save must not write over the table";
  for (const char* kind : {"variance", "mean", "cost"}) {
    ASSERT_EQ(get_layers(kind).size(), 2) << kind;
    EXPECT_TRUE(ui::has_content({get_layers(kind)[1]})) << kind;
  }
  EXPECT_NEAR(get_result().rates.beta, 2, 1e-6);

  EXPECT_FALSE(window->get_file_controller().open_file(
      write_file("short.csv", "level,mean,variance,cost\n0,1,1,1\n")));
  EXPECT_TRUE(answer_message("OK").contains("rates need at least 3"));
}

}  // namespace
}  // namespace levelscope::test
