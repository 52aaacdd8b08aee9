#include <QtTest/qtestkeyboard.h>
#include <QtTest/qtestmouse.h>
#include <gtest/gtest.h>

#include <QDir>
#include <QLabel>
#include <QListWidget>
#include <QMenu>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QScrollArea>
#include <QScrollBar>
#include <QSlider>
#include <QStandardPaths>

#include "core/base/io/files.hpp"
#include "core/files/lesson_library.hpp"
#include "tests/support/programs.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/formula/typeset.hpp"
#include "ui/lessons/lesson_gallery.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

constexpr int kTimeoutMilliseconds = 120'000;

std::string make_user_lesson(const std::string& tolerance) {
  return R"(title = "Mine"
question = "Is <b>this</b> bold?"
text = "No."
knob = { key = "payoff.strike", label = "Strike", values = [100, 120] }
chart = [{ kind = "estimate" }]
figure = [{ label = "Price", value = "estimate", published = 10.45058 }]
[[run]]
name = "Only"
estimator = { kind = "mc", tolerance = )" +
         tolerance + " }" + test::kCall;
}

std::string make_prediction_lesson(const std::string& more) {
  return std::string(R"(title = "Mine"
question = "Why?"
[[run]]
name = "Only"
average = { samples = 20000 })") +
         test::kCall + R"([[step]]
title = "Guess"
text = "Look."
knob = { key = "model.volatility", label = "Volatility", values = [0.1, 0.6], start = 0.6 }
chart = [{ kind = "average" }]
figure = [{ label = "Average", chart = "average", value = "average" }]
predict = { ask = "So?", choices = ["Rises", "Falls"], right = "Falls", answer = "Because")" +
         more + "}";
}

class GalleryTest : public testing::Test {
 protected:
  void SetUp() override {
    apply_theme(ThemeKind::kLight);
    ASSERT_TRUE(QDir().mkpath(directory));
    // A 1280×720 screen less the title bar, menu bar and tool bar.
    gallery.resize(1280, 620);
    gallery.show();
    ASSERT_TRUE(
        QTest::qWaitFor([this] { return find_child<QListWidget>("lesson-list").currentRow() == 0; },
                        kTimeoutMilliseconds));
  }
  void TearDown() override { QDir(directory).removeRecursively(); }

  template <class Widget>
  Widget& find_child(const char* name) {
    return *gallery.findChild<Widget*>(name);
  }
  QString get_label_text(const char* name) { return find_child<QLabel>(name).text(); }
  void click_button(const char* name) {
    QTest::mouseClick(&find_child<QPushButton>(name), Qt::LeftButton);
  }
  bool wait_until_idle() {
    return QTest::qWaitFor([this] { return !gallery.is_running(); }, kTimeoutMilliseconds);
  }

  void add_and_select_lesson(const std::string& toml) {
    write_file_atomically((directory + "/mine.toml").toStdString(), toml);
    click_button("lesson-reload");
    QTest::keyClick(&find_child<QListWidget>("lesson-list"), Qt::Key_End);
  }

  const QString directory =
      QStandardPaths::writableLocation(QStandardPaths::GenericDataLocation) + "/levelscope/lessons";
  LessonGallery gallery{std::make_shared<Context>()};
};

TEST_F(GalleryTest, SLOW_EveryLessonsPageFitsASmallScreen) {
  const std::vector<LibraryLesson> library = load_lesson_library();
  auto& list = find_child<QListWidget>("lesson-list");
  ASSERT_EQ(list.count(), static_cast<int>(library.size()));
  const auto expect_no_scrolling = [&](const std::string& title) {
    QTest::qWait(5);
    EXPECT_EQ(gallery.findChild<QScrollArea*>()->horizontalScrollBar()->maximum(), 0) << title;
    EXPECT_EQ(gallery.findChild<QScrollArea*>()->verticalScrollBar()->maximum(), 0) << title;
  };
  for (const LibraryLesson& entry : library) {
    for (const LessonStep& step : entry.lesson.value_or(Lesson{}).steps) {
      EXPECT_TRUE(get_label_text("lesson-question").contains(QString::fromStdString(step.title)));
      EXPECT_EQ(typeset_formula(step.formula).errors, StringList{});
      expect_no_scrolling(step.title);
      if (step.prediction) {
        click_button("lesson-choice-0");
        expect_no_scrolling(step.title);
      }
      click_button("lesson-next");
    }
  }
  EXPECT_FALSE(find_child<QPushButton>("lesson-next").isEnabled());
}

TEST_F(GalleryTest, APredictionHidesTheChartUntilItIsMade) {
  add_and_select_lesson(make_prediction_lesson(""));
  ASSERT_TRUE(wait_until_idle());
  const auto* chart = gallery.findChild<ChartWidget*>();
  EXPECT_FALSE(chart->isVisible() || find_child<QLabel>("lesson-figures").isVisible());
  EXPECT_FALSE(get_label_text("lesson-prediction").contains("Because"));
  click_button("lesson-choice-0");
  EXPECT_TRUE(chart->isVisible() && find_child<QLabel>("lesson-figures").isVisible());
  EXPECT_TRUE(get_label_text("lesson-prediction").contains("It is “Falls”.</b> Because"));
  click_button("lesson-back");
  EXPECT_EQ(find_child<QListWidget>("lesson-list").currentRow() + 1,
            std::ssize(load_lesson_library()));
}

TEST_F(GalleryTest, AnswerMovesSliderWithFixedAxes) {
  add_and_select_lesson(make_prediction_lesson(", turn_to = 0.1"));
  ASSERT_TRUE(wait_until_idle());
  auto* chart = gallery.findChild<ChartWidget*>();
  const auto get_last_value = [&] {
    return chart->get_layers().at(0).plot.series.at(0).points.back().y;
  };
  EXPECT_TRUE(chart->isVisible());
  EXPECT_FALSE(find_child<QSlider>("lesson-slider").isEnabled());
  chart->grab();
  const double before = get_last_value();
  const View view = chart->get_view();
  click_button("lesson-choice-1");
  ASSERT_TRUE(wait_until_idle());
  chart->grab();
  EXPECT_LT(get_last_value(), before / 2);
  EXPECT_EQ(chart->get_view().y.high, view.y.high);
}

TEST_F(GalleryTest, ALessonAsksBeforeItStartsAProgram) {
  const test::PlainWorker worker;
  add_and_select_lesson(
      "title = 'Mine'\nquestion = 'Run?'\ntext = 'No.'\nchart = [{ kind = 'mean' }]\n"
      "[[run]]\nname = 'Only'\n" +
      worker.toml);
  EXPECT_FALSE(gallery.is_running());
  EXPECT_TRUE(find_child<QPlainTextEdit>("consent-command").toPlainText().contains("plain.py"));
  click_button("lesson-rerun");
  EXPECT_FALSE(gallery.is_running());
  EXPECT_TRUE(worker.read_process_ids().empty());
  click_button("consent-allow");
  ASSERT_TRUE(wait_until_idle());
  EXPECT_FALSE(gallery.findChild<ChartWidget*>()->get_layers().at(0).plot.series.empty());
  EXPECT_FALSE(find_child<QWidget>("consent").isVisible());
}

TEST_F(GalleryTest, UserLessonRunsAndOpensInMainWindow) {
  add_and_select_lesson(make_user_lesson("0.05"));
  ASSERT_TRUE(wait_until_idle());
  EXPECT_TRUE(get_label_text("lesson-question").contains("&lt;b&gt;this"));
  EXPECT_TRUE(get_label_text("lesson-figures").contains("10.45058"));
  EXPECT_FALSE(gallery.findChild<ChartWidget*>()->get_layers().at(0).plot.series.empty());

  QTest::keyClick(&find_child<QSlider>("lesson-slider"), Qt::Key_Right);
  ASSERT_TRUE(wait_until_idle());
  EXPECT_FALSE(get_label_text("lesson-figures").contains("10.45058"));
  click_button("lesson-rerun");
  ASSERT_TRUE(wait_until_idle());

  Experiment opened;
  QObject::connect(&gallery, &LessonGallery::open_requested,
                   [&](const Experiment& experiment) { opened = experiment; });
  find_child<QPushButton>("lesson-open").menu()->actions().at(0)->trigger();
  EXPECT_EQ(opened, gallery.findChild<ChartWidget*>()->get_layers().at(0).experiment);
  EXPECT_EQ(opened.get_payoff().get_number("strike"), 120);
  EXPECT_EQ(opened.get_estimator().get_number("seed"), 2);
}

TEST_F(GalleryTest, ALongLessonPausesWhenHiddenAndStopsWhenAsked) {
  add_and_select_lesson(make_user_lesson("2e-5"));
  ASSERT_TRUE(gallery.is_running());
  gallery.hide();
  EXPECT_FALSE(gallery.is_running());
  gallery.show();
  ASSERT_TRUE(gallery.is_running());
  click_button("lesson-rerun");
  ASSERT_TRUE(wait_until_idle());
  EXPECT_EQ(get_label_text("lesson-status"), "Stopped before the end.");
}

TEST_F(GalleryTest, InvalidLessonReportsErrorAndOthersRun) {
  add_and_select_lesson("title = 'Mine'\nquestoin = 'Why?'");
  EXPECT_FALSE(gallery.is_running());
  EXPECT_TRUE(get_label_text("lesson-error").contains("mine.toml:2: questoin"));
  add_and_select_lesson(make_user_lesson("-1"));
  ASSERT_TRUE(wait_until_idle());
  EXPECT_TRUE(get_label_text("lesson-error").contains("estimator.tolerance"));
  QTest::keyClick(&find_child<QListWidget>("lesson-list"), Qt::Key_Home);
  EXPECT_TRUE(gallery.is_running());
  EXPECT_FALSE(find_child<QLabel>("lesson-error").isVisible());
}

}  // namespace
}  // namespace levelscope::ui
