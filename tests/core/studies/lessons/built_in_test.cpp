#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <map>

#include "core/base/io/files.hpp"
#include "core/files/lesson_file.hpp"
#include "core/files/lesson_library.hpp"
#include "core/studies/lessons/runner.hpp"
#include "tests/support/experiments.hpp"

namespace levelscope {
namespace {

/// A claim in a step's text: that a metric, or its ratio to `denominator`, is in [min, max]. It is
/// checked at the slider's start or, if `slider_moved`, at its far end.
struct Claim {
  std::string metric;
  double min;
  double max;
  bool slider_moved = false;
  std::string denominator;
};

const std::multimap<std::string, Claim> kClaims = {
    {"Accuracy is dear", {"Noise", 1.05, 1.35}},
    {"Accuracy is dear", {"Noise", 0.11, 0.13, true}},
    {"An error that will not average out", {"Distance from the true value", 0, 1, false, "Noise"}},
    {"An error that will not average out", {"Distance from the true value", 5, 20, true, "Noise"}},
    {"Start crude, and correct", {"Sum", 10.4, 10.5, true}},
    {"What it saves",
     {"Time steps for ε = 0.02, plain", 8, kInfinity, false,
      "Time steps for ε = 0.02, multilevel"}},
    {"The interval is what is random", {"Share that hold the true value", 0.95, 1}},
    {"The interval is what is random", {"Share that hold the true value", 0.7, 0.9, true}},
    {"Room for the bias", {"Share that hold the true value", 0.95, 1}},
    {"Smooth the jump", {"β, smoothed", 1.3, 1.7}},
    {"Now count in days", {"Tolerance at the crossing", 0, 1e-3}},
    {"Now count in days", {"Time that both have run by then", 86400, 31557600}},
    {"Now count in days", {"Time that both have run by then", 31557600, kInfinity, true}},
    {"Which kick came first?", {"β, Euler", 0.8, 1.15}},
    {"Which kick came first?", {"β, with the twin", 1.4, 2.2}},
    {"An event that has not happened yet", {"Average", 0, 0}},
    {"An event that has not happened yet", {"Average", 1.4, 2.2, true}},
    {"A few samples carry the average", {"Average", 0, 0.8, true}},
    {"Levels that have not woken up", {"Sum", 0, 0.01}},
    {"Levels that have not woken up", {"Sum", 0.11, 0.19, true}},
    {"A pull that overshoots", {"Largest average", 1e20, kInfinity}},
    {"Cap the pull", {"Estimate", 0.783486 - 0.006, 0.783486 + 0.006}},
    {"Up or down, and nothing else",
     {"Price on the lattice", 0.995, 1.005, false, "Price by formula"}},
    {"More dates, for nothing", {"Plain cost over multilevel cost", 1e5, kInfinity, true}},
    {"Put the points where the trouble is", {"β", 3.5, 4.3, true}},
    {"Four ways to pay for it", {"p, plain Monte Carlo", 2.7, 3.3}},
    {"Four ways to pay for it", {"p, plain Monte Carlo", 3.7, 4.3, true}},
    {"Four ways to pay for it", {"p, quantum inside too", 1, 1.3, true}},
    {"Four ways to pay for it", {"p, quantum outside", 1.7, 2.3, true}},
    {"Two numbers for the bad years", {"Value at risk at 99%", 46.6, 49.6}},
    {"Two numbers for the bad years", {"Expected shortfall at 99%", 57.9, 60.9}},
};

StringList list_lesson_files() {
  StringList names;
  for (const auto& file :
       std::filesystem::directory_iterator(test::get_source_path("resources/lessons"))) {
    names.push_back(file.path().filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

Lesson read_lesson(const std::string& file) {
  return parse_lesson(read_text_file(test::get_source_path(file)), file);
}

void expect_metrics(const LessonStep& step, const LessonOutcome& outcome,
                    bool slider_moved = false) {
  std::map<std::string, double> values{{"", 1}};
  for (std::size_t i = 0; i < step.metrics.size(); ++i) {
    const LessonMetric& metric = step.metrics[i];
    values[metric.label] = outcome.metrics[i].value;
    EXPECT_TRUE(slider_moved || !std::isnan(values[metric.label])) << metric.label;
    if (!slider_moved && !std::isnan(metric.max_difference)) {
      EXPECT_NEAR(values[metric.label], metric.published, metric.max_difference) << metric.label;
    }
  }
  const auto [first, last] = kClaims.equal_range(step.title);
  for (auto pair = first; pair != last; ++pair) {
    const Claim& claim = pair->second;
    const double value = values.at(claim.metric) / values.at(claim.denominator);
    EXPECT_TRUE(claim.slider_moved != slider_moved || (value >= claim.min && value <= claim.max))
        << claim.metric << ": " << value;
  }
}

using PointList = std::vector<std::array<double, 2>>;

/// The points and error-bar ends within the first chart's axis limits, in plot coordinates.
PointList list_visible_points(const LessonOutcome& outcome) {
  const auto transform_value = [](const Axis& axis, double value) {
    const bool is_clipped = value < axis.from || value > axis.to;
    return is_clipped ? kUnknown : axis.logarithmic ? std::log(value) : value;
  };
  PointList points;
  for (const Plot& plot : outcome.plots.front()) {
    for (const Series& series : plot.series) {
      for (const PlotPoint& point : series.points) {
        for (const double y : {point.y, point.low, point.high}) {
          points.push_back({transform_value(plot.x, point.x), transform_value(plot.y, y)});
        }
      }
    }
  }
  std::erase_if(points,
                [](const auto& position) { return !std::isfinite(position[0] + position[1]); });
  return points;
}

/// The Hausdorff distance between `before` and `after`, as a fraction of the chart's extent.
double compute_hausdorff_distance(const PointList& before, const PointList& after) {
  PointList both = before;
  both.insert(both.end(), after.begin(), after.end());
  const auto get_extent = [&](int axis) {
    const auto [low, high] =
        std::ranges::minmax(both, {}, [&](auto& position) { return position[axis]; });
    return high[axis] - low[axis];
  };
  const double width = get_extent(0);
  const double height = get_extent(1);
  double largest = 0;
  for (const auto& [from, to] : {std::pair(&before, &after), std::pair(&after, &before)}) {
    for (const auto& position : *from) {
      double nearest = kInfinity;
      for (const auto& other : *to) {
        nearest = std::min(nearest, std::hypot((position[0] - other[0]) / width,
                                               (position[1] - other[1]) / height));
      }
      largest = std::max(largest, nearest);
    }
  }
  return largest;
}

void expect_slider_changes_chart(const LessonStep& step, const SliderParameter& slider,
                                 const LessonOutcome& opening) {
  EXPECT_GE(slider.values.size(), 6U);
  for (std::size_t value = 0; value < slider.values.size(); ++value) {
    for (std::size_t run = 0; run < step.runs.size(); ++run) {
      EXPECT_NO_THROW(make_lesson_experiment(step, run, {.slider_index = value}));
    }
  }
  const std::size_t far_end =
      2 * slider.start < slider.values.size() ? slider.values.size() - 1 : 0;
  const std::size_t stop =
      step.prediction ? step.prediction->slider_index.value_or(far_end) : far_end;
  const LessonOutcome slider_moved = run_step(step, {.slider_index = stop});
  expect_metrics(step, slider_moved, true);
  ASSERT_GE(list_visible_points(slider_moved).size(), 3U);
  EXPECT_GT(
      compute_hausdorff_distance(list_visible_points(opening), list_visible_points(slider_moved)),
      0.04);
}

class BuiltInLesson : public testing::TestWithParam<std::string> {};

TEST_P(BuiltInLesson, SLOW_EveryStepMatchesItsClaims) {
  const Lesson lesson = read_lesson("resources/lessons/" + GetParam());
  EXPECT_TRUE(
      std::ranges::any_of(lesson.steps, [](auto& step) { return step.prediction.has_value(); }));
  for (const LessonStep& step : lesson.steps) {
    SCOPED_TRACE(step.title);
    EXPECT_EQ(step.charts.size(), 1U);
    const LessonOutcome outcome = run_step(step);
    EXPECT_EQ(outcome.runs_ended, step.runs.size());
    EXPECT_TRUE(!step.with_warnings || !outcome.diagnostics.get_warnings().empty());
    ASSERT_GE(list_visible_points(outcome).size(), 3U);
    expect_metrics(step, outcome);
    if (step.slider) {
      expect_slider_changes_chart(step, *step.slider, outcome);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Every, BuiltInLesson, testing::ValuesIn(list_lesson_files()),
                         [](const auto& named) { return named.param.substr(0, 2); });

TEST(BuiltInLessons, AreEmbeddedAndEveryClaimNamesOneStep) {
  StringList names;
  StringList steps;
  for (const LibraryLesson& entry : load_lesson_library()) {
    names.push_back(entry.name + entry.error);
    for (const LessonStep& step : entry.lesson.value_or(Lesson()).steps) {
      steps.push_back(step.title);
    }
  }
  EXPECT_EQ(names, list_lesson_files());
  for (const auto& [title, claim] : kClaims) {
    EXPECT_EQ(std::ranges::count(steps, title), 1) << title;
  }
}

TEST(OldLesson, SLOW_AFileInFormat1RunsAsOneStep) {
  const Lesson lesson = read_lesson("tests/fixtures/lesson-format-1.toml");
  ASSERT_EQ(lesson.steps.size(), 1U);
  const LessonStep& step = lesson.steps.front();
  EXPECT_EQ(step.title, lesson.question);
  EXPECT_EQ(step.metrics.size(), 5U);
  EXPECT_TRUE(step.slider && !step.exercise.empty() && !step.source.empty());
  expect_metrics(step, run_step(step));
}

TEST(Manual, ItsExampleOfALessonRuns) {
  const std::string page = read_text_file(test::get_source_path("docs/guide/teaching.md"));
  const std::size_t start = page.find('\n', page.find("```toml"));
  const Lesson lesson = parse_lesson(page.substr(start, page.find("```", start) - start), "manual");
  expect_metrics(lesson.steps.front(), run_step(lesson.steps.front()));
}

}  // namespace
}  // namespace levelscope
