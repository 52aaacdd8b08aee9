#include "ui/session/run_controller.hpp"

#include <gtest/gtest.h>

#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/ui/event_loop.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/runs.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

class RunControllerTest : public testing::Test {
 protected:
  void SetUp() override {
    document.set_value("estimator.tolerance", 0.1);
    wait_until_idle();
  }

  void wait_until_idle() {
    ASSERT_TRUE(test::process_events_until([this] {
      return !controller.is_busy() &&
             controller.get_displayed_run() == controller.get_current_run();
    }));
  }

  /// Returns once the new run has samples. It would take minutes to converge.
  void start_long_run() {
    document.set_value("estimator.tolerance", 5e-5);
    ASSERT_TRUE(test::process_events_until(
        [this] { return get_result().tolerance == 5e-5 && get_result().cost > 0; }));
  }

  const Result& get_result() const { return controller.get_current_run()->get_result(); }

  Document document;
  Validator validator{document};
  RunController controller{document, validator};
};

TEST_F(RunControllerTest, EditStartsRunThatMatchesDirectEstimate) {
  EXPECT_TRUE(test::matches_reference(get_result(), test::kCallValue));
  document.set_value("model.spot", 90.0);
  wait_until_idle();
  const Problem problem = make_problem(document.get_experiment());
  EXPECT_EQ(get_result().stop_reason, StopReason::kToleranceMet);
  EXPECT_EQ(get_result().estimate, estimate(*problem.sampler, problem.settings).estimate);
}

TEST_F(RunControllerTest, InvalidEditPreservesCurrentRun) {
  const auto run = controller.get_current_run();
  document.set_value("model.spot", -5.0);
  wait_until_idle();
  EXPECT_EQ(controller.get_current_run(), run);
  const Workspace workspace = controller.make_workspace();
  EXPECT_EQ(workspace.experiment, run->get_experiment());
  EXPECT_EQ(workspace.edited_experiment, document.get_experiment());
}

TEST_F(RunControllerTest, ReusesSamplesOnlyForSmallerTolerance) {
  document.set_value("estimator.tolerance", 0.05);
  wait_until_idle();
  EXPECT_TRUE(controller.get_current_run()->is_resumed());
  document.set_value("estimator.tolerance", 0.2);
  wait_until_idle();
  EXPECT_FALSE(controller.get_current_run()->is_resumed());
}

TEST_F(RunControllerTest, StartRestartsFinishedRunAndResumesStoppedRun) {
  const auto finished = controller.get_current_run();
  controller.start_run();
  wait_until_idle();
  EXPECT_NE(controller.get_current_run(), finished);
  start_long_run();
  const auto stopped = controller.get_current_run();
  controller.stop_runs();
  wait_until_idle();
  EXPECT_EQ(get_result().stop_reason, StopReason::kInterrupted);
  controller.start_run();
  ASSERT_TRUE(test::process_events_until([&] { return stopped->is_estimating(); }));
  EXPECT_EQ(controller.get_current_run(), stopped);
}

TEST_F(RunControllerTest, ReplacedRunContinuesOnlyWhilePinned) {
  start_long_run();
  const auto pinned = controller.get_current_run();
  pin_current_run(document, controller);
  document.set_value("estimator.tolerance", 0.2);
  ASSERT_TRUE(test::process_events_until([&] { return controller.get_current_run() != pinned; }));
  EXPECT_TRUE(pinned->is_estimating());
  document.set_pins({});
  EXPECT_FALSE(pinned->is_estimating());
}

TEST_F(RunControllerTest, EditBackToPinnedExperimentSelectsItsRun) {
  pin_current_run(document, controller);
  document.set_value("model.spot", 90.0);
  wait_until_idle();
  document.undo_edit();
  wait_until_idle();
  EXPECT_EQ(controller.get_current_run(), document.get_pins().at(0).run);
}

TEST_F(RunControllerTest, WorkspaceRestoresResultsWithoutRunning) {
  pin_current_run(document, controller);
  document.set_value("model.spot", 90.0);
  wait_until_idle();
  const Workspace workspace = controller.make_workspace();
  document.set_pins({});
  document.set_value("model.spot", 80.0);
  wait_until_idle();
  controller.open_workspace(workspace, {.file = "a.levelscope", .kind = FileKind::kWorkspace});
  wait_until_idle();
  EXPECT_FALSE(document.is_modified());
  EXPECT_EQ(get_result().seconds, workspace.current.value().result.seconds);
  EXPECT_EQ(document.get_pins().at(0).run->get_result().seconds, workspace.runs[0].result.seconds);
}

TEST_F(RunControllerTest, PinPolicyAppliesToExperimentFile) {
  pin_current_run(document, controller);
  const Workspace workspace{document.get_experiment()};
  controller.open_workspace(workspace, {.file = "a.toml"});
  EXPECT_EQ(document.get_pins().size(), 1);
  controller.open_workspace(workspace, {.file = "a.toml"}, PinPolicy::kReplace);
  EXPECT_TRUE(document.get_pins().empty());
}

TEST_F(RunControllerTest, StudyIsComputedOnlyOnRequest) {
  const Entry& study = get_catalogue().get_entry(Role::kChart, "coverage");
  document.set_value("coverage.repeats", 3.0);
  controller.get_scheduler().watch_chart(study);
  wait_until_idle();
  EXPECT_EQ(controller.get_current_run()->find_chart(study.kind), nullptr);
  controller.start_chart(study);
  wait_until_idle();
  const ComputedChart* computed = controller.get_current_run()->find_chart(study.kind);
  EXPECT_TRUE(computed != nullptr && computed->complete);
  EXPECT_TRUE(document.has_workspace_content());
}

TEST(WorkspaceValidation, RejectsTooManyRuns) {
  Workspace workspace;
  workspace.runs.resize(kMaxPins + 1);
  EXPECT_TRUE(test::throws_error([&] { validate_workspace(workspace); }, "too-large", "runs",
                                 {"16", "15"}));
}

}  // namespace
}  // namespace levelscope::ui
