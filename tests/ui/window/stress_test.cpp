#include <QAction>
#include <QComboBox>
#include <QSlider>
#include <QTabBar>
#include <QTest>
#include <future>
#include <random>

#include "tests/support/experiments.hpp"
#include "tests/ui/window/driver.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/window/file_controller.hpp"

namespace levelscope::test {
namespace {

using Stress = WindowTest;

TEST(Job, DropsStaleCallbacksWithoutBlocking) {
  std::promise<void> release;
  const auto ended = std::make_shared<std::atomic<int>>(0);
  std::string received;
  const auto make_work = [&](char name, const std::shared_future<void>& barrier) {
    return [&received, name, barrier, ended](const Control&, const ui::Job::Publish& publish) {
      if (barrier.valid()) {
        barrier.wait();
        publish([&received] { received += '!'; });
      }
      ++*ended;
      return [&received, name] { received += name; };
    };
  };
  const std::shared_future<void> barrier = release.get_future().share();
  ui::Job().start_work(make_work('x', barrier));
  ui::Job job;
  job.start_work(make_work('a', barrier));
  job.start_work(make_work('b', {}));
  EXPECT_TRUE(process_events_until([&] { return !job.is_running(); }));
  release.set_value();
  ASSERT_TRUE(process_events_until([&] { return *ended == 3; }));
  QTest::qWait(30);
  EXPECT_EQ(received, "b");
}

TEST_F(Stress, RunResumesFromStoppedSamples) {
  type_text("estimator.tolerance", "5e-5");
  ASSERT_TRUE(process_events_until(
      [&] { return get_result().tolerance == 5e-5 && get_result().cost > 1e6; }));
  trigger_action("stop");
  wait_until_idle();
  const Result stopped = get_result();
  EXPECT_EQ(get_label_text("status"), "Stopped");
  EXPECT_NEAR(stopped.estimate, kCallValue, 0.5);
  EXPECT_FALSE(find_child<QAction>("stop").isEnabled());
  const std::uint64_t revision = get_controller().get_current_run()->get_revision();
  trigger_action("run");
  ASSERT_TRUE(process_events_until([&] {
    return get_controller().get_current_run()->get_revision() != revision &&
           !get_result().history.empty() && get_result().seconds != stopped.seconds;
  }));
  EXPECT_GE(get_result().history.front().cost, stopped.cost);
}

TEST_F(Stress, StopAfterEditDefersRun) {
  type_text("model.spot", "90");
  get_controller().stop_runs();
  wait_until_idle();
  EXPECT_EQ(get_label_text("status"), "Stopped");
  EXPECT_EQ(get_result().cost, 0);
  trigger_action("run");
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), 5.09122208));
}

TEST_F(Stress, SLOW_ResultMatchesFormAfterRandomEdits) {
  std::mt19937 random(11);
  const auto pick_random = [&](const auto& items) { return items[random() % items.size()]; };
  const QStringList actions{"run",        "stop",    "undo",    "redo",    "pin",
                            "clear-pins", "tighten", "enlarge", "restore", "compare-quantum"};
  for (int step = 0; step < 250; ++step) {
    const unsigned kind = random() % 10;
    if (kind < 4) {
      QSlider* slider = pick_random(find_child<QWidget>("set-up").findChildren<QSlider*>());
      slider->setValue(static_cast<int>(random() % (slider->maximum() + 1)));
    } else if (kind < 6) {
      QComboBox* box = pick_random(find_child<QWidget>("set-up").findChildren<QComboBox*>());
      QTest::keyClick(box, random() % 3 == 0 ? Qt::Key_Up : Qt::Key_Down);
    } else if (kind < 9) {
      find_child<QAction>(pick_random(actions)).trigger();
    } else {
      find_child<QTabBar>("tabs").setCurrentIndex(static_cast<int>(random() % 5));
    }
    QTest::qWait(static_cast<int>(random() % 3));
  }
  find_child<QAction>("clear-pins").trigger();
  ASSERT_TRUE(window->get_file_controller().open_file(
      write_file("call.toml", kCall + std::string("estimator.tolerance = 0.05"))));
  wait_for_run();
  EXPECT_EQ(get_result().estimate, estimate_toml(kCall, {"estimator.tolerance=0.05"}).estimate);
}

TEST_F(Stress, SLOW_ClosesInMidRun) {
  for (const int milliseconds : {0, 3, 20, 60}) {
    type_text("estimator.tolerance", "5e-5");
    ASSERT_TRUE(
        process_events_until([&] { return get_controller().get_current_run()->is_estimating(); }));
    QTest::qWait(milliseconds);
    window->close();
    answer_message("Discard");
    EXPECT_TRUE(process_events_until([&] { return !window->isVisible(); }));
    reopen_window();
  }
  wait_for_run();
  EXPECT_TRUE(matches_reference(get_result(), kCallValue));
}

}  // namespace
}  // namespace levelscope::test
