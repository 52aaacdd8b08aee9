#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "core/catalogue/chart_entry.hpp"
#include "core/files/lesson_file.hpp"
#include "core/files/lesson_library.hpp"
#include "core/studies/lessons/runner.hpp"
#include "tests/support/experiments.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"

namespace levelscope {
namespace {

constexpr const char* kLesson = R"(title = "Two schemes"
question = "Which is better?"
text = "Look."
knob = { key = "model.volatility", label = "Volatility", values = [0.1, 0.2], start = 0.2 }
[shared]
model = { kind = "black-scholes", spot = 100, rate = 0.05 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
estimator = { kind = "mc", tolerance = 0.05 }
[[run]]
name = "Euler"
scheme = { kind = "euler" }
levels = { samples = 20000, max_level = 4 }
[[run]]
name = "Milstein"
scheme = { kind = "milstein" }
estimator = { kind = "mlmc" }
[[chart]]
kind = "variance"
hide = ["Pₗ", "β*"]
[[figure]]
label = "Price"
run = "Milstein"
value = "estimate"
)";

constexpr const char* kSteppedLesson = R"(title = "Steps"
question = "Why?"
[shared]
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
[[run]]
name = "Unused"
[[run]]
name = "Paths"
scheme = { kind = "euler" }
[[step]]
title = "Look"
text = "Here."
runs = ["Paths"]
knob = { key = "paths.level", label = "Level", values = [2, 3] }
predict = { ask = "So?", choices = ["No", "Yes"], right = "Yes", answer = "Thus.", turn_to = 3 }
chart = [{ kind = "paths", y = { title = "Up", from = 1, to = 2 }, lines = { Mark = 1.5 } }]
)";

LessonStep parse_first_step(const std::string& toml) {
  return parse_lesson(toml, "mine.toml").steps.at(0);
}

std::string replace_text(const std::string& from, const std::string& to,
                         std::string text = kLesson) {
  return text.replace(text.find(from), from.size(), to);
}

::testing::AssertionResult rejects_lesson(const std::string& toml, const std::string& code,
                                          const std::string& key, const StringList& values) {
  return test::throws_error([&] { run_step(parse_first_step(toml)); }, code, key, values);
}

/// Replacing `from` by `to` causes the error `code` at `key`, whose message contains `values`.
struct InvalidEdit {
  const char* from;
  const char* to;
  const char* code;
  const char* key;
  StringList values;
};

TEST(Lesson, RunKeysOverrideSharedTables) {
  const LessonOutcome outcome = run_step(parse_first_step(kLesson));
  EXPECT_EQ(outcome.runs_ended, 2U);
  EXPECT_EQ(outcome.experiments[0].get_estimator().get_kind(), "mc");
  EXPECT_EQ(outcome.experiments[1].get_estimator().get_kind(), "mlmc");
  EXPECT_EQ(outcome.experiments[1].get_estimator().get_number("tolerance"), 0.05);
  ASSERT_EQ(outcome.plots[0][0].series.size(), 1U);
  EXPECT_EQ(outcome.plots[0][0].series[0].points.size(), 4U);
  EXPECT_NEAR(outcome.metrics[0].value, test::kCallValue, outcome.metrics[0].margin);
  EXPECT_LT(outcome.metrics[0].margin, 0.2);
  EXPECT_EQ(outcome.metrics[0].caveat, "");
}

TEST(Lesson, SliderAndSeedChangeResults) {
  const LessonStep step = parse_first_step(kLesson);
  const auto estimate_price = [&](const LessonVariation& variation) {
    return run_step(step, variation).metrics[0].value;
  };
  EXPECT_EQ(estimate_price({}), estimate_price({.slider_index = 1}));
  EXPECT_NE(estimate_price({}), estimate_price({.seed_offset = 1}));
  EXPECT_NEAR(estimate_price({.slider_index = 0}), 6.80496,
              0.2);  // The Black–Scholes formula at volatility 0.1.
}

TEST(Lesson, StopReturnsPartialOutcome) {
  std::stop_source stop;
  const LessonOutcome outcome = run_step(parse_first_step(kLesson), {}, Control(stop.get_token()),
                                         [&](const LessonOutcome& latest) {
                                           if (!std::isnan(latest.metrics[0].value)) {
                                             stop.request_stop();
                                           }
                                         });
  EXPECT_EQ(outcome.runs_ended, 1U);
  EXPECT_FALSE(outcome.plots[0][0].series.empty());
  EXPECT_EQ(outcome.metrics[0].caveat, "stopped");
}

TEST(Lesson, ErrorReportsKeyAndLine) {
  const std::vector<InvalidEdit> cases = {
      {"question", "qestion", "unknown-key", "qestion", {"mine.toml:2", "question"}},
      {"title = \"Two schemes\"", "format = 4", "unsupported-format", "format", {"1 to 3"}},
      {"text = \"Look.\"", "text = 3", "wrong-type", "text", {"mine.toml:3"}},
      {"start = 0.2", "start = 0.3", "unknown-choice", "knob.start", {"0.3", "0.1, 0.2"}},
      {"[0.1, 0.2]", "[0.1, \"a\"]", "wrong-type", "knob.values", {"numbers"}},
      {"spot = 100", "spot = -1", "out-of-range", "model.spot", {"mine.toml:6"}},
      {"samples = 20000", "samples = 1", "out-of-range", "run.levels.samples", {"mine.toml:12"}},
      {"name = \"Milstein\"", "name = \"Euler\"", "duplicate-name", "run.name", {"mine.toml:14"}},
      {"kind = \"variance\"", "kind = \"varience\"", "unknown-kind", "chart.kind", {"toml:18"}},
      {"[[chart]]", "[chart]", "wrong-length", "chart", {"[[chart]]"}},
      {"run = \"Milstein\"", "run = \"Heun\"", "unknown-choice", "figure.run", {"Euler, Milstein"}},
      {"\"estimate\"", "\"price\"", "unknown-name", "figure.value", {"price", "estimate"}},
      {"\"estimate\"", "\"x\"\nchart = \"cost\"", "unknown-name", "figure.chart", {"cost"}}};
  for (const auto& [from, to, code, key, values] : cases) {
    EXPECT_TRUE(rejects_lesson(replace_text(from, to), code, key, values)) << to;
  }
}

TEST(Lesson, AChartMayBeOnePanelOfSeveral) {
  const auto make_panel_lesson = [](const std::string& panel) {
    return replace_text(
        R"("paths", y)", R"("distribution", panel = )" + panel + ", y",
        replace_text("scheme =", "distribution = { accuracy = 0.02 }\nscheme =", kSteppedLesson));
  };
  const Plot plot = run_step(parse_first_step(make_panel_lesson("2"))).plots[0][0];
  EXPECT_TRUE(plot.panels.empty());
  EXPECT_EQ(plot.series.at(0).name, "Density");
  EXPECT_EQ(plot.series.at(0).panel, 0);
  EXPECT_EQ(plot.y.title, "Up");
  EXPECT_TRUE(rejects_lesson(make_panel_lesson("3"), "out-of-range", "chart.panel", {"3", "2"}));
}

TEST(Lesson, AChartMayRenameItsSeries) {
  const std::string toml = replace_text(
      "lines =", R"(names = { "Fine*" = "", Strike = "K" }, hide = ["Coarse*", "Fan*"], lines =)",
      kSteppedLesson);
  std::set<std::string> names;
  for (const LessonOutcome outcome = run_step(parse_first_step(toml));
       const Series& series : outcome.plots[0][0].series) {
    names.insert(series.name);
  }
  EXPECT_EQ(names, (std::set<std::string>{"", "K", "Mark"}));
}

TEST(Lesson, FirstLevelDefaultsToZero) {
  const auto get_first_level = [](const std::string& toml) {
    return *make_lesson_experiment(parse_first_step(toml), 1, {})
                .get_estimator()
                .find_value("first_level");
  };
  EXPECT_EQ(get_first_level(kLesson), Value(0.0));
  EXPECT_EQ(get_first_level(replace_text(R"("mlmc")", R"("mlmc", first_level = "auto")")),
            Value(std::string("auto")));
}

TEST(Lesson, AStepHasItsOwnRunsPredictionAndAxes) {
  const LessonStep step = parse_first_step(kSteppedLesson);
  EXPECT_EQ(step.prediction.value_or(LessonPrediction()).correct_index, 1U);
  EXPECT_EQ(step.prediction.value_or(LessonPrediction()).slider_index, 1U);
  const LessonOutcome outcome = run_step(step);
  ASSERT_EQ(outcome.experiments.size(), 1U);
  const Plot& plot = outcome.plots[0][0];
  EXPECT_EQ(plot.y.title, "Up");
  EXPECT_EQ(plot.y.to, 2);
  EXPECT_EQ(plot.series.back().points.back().y, 1.5);
  EXPECT_NE(run_step(step, {.seed_offset = 1}).plots[0][0].series[0].points[1].y,
            plot.series[0].points[1].y);
  const std::vector<InvalidEdit> cases = {
      {"right = \"Yes\"", "right = \"Ja\"", "unknown-choice", "step.predict.right", {"toml:16"}},
      {"turn_to = 3", "turn_to = 4", "unknown-choice", "step.predict.turn_to", {"2, 3"}},
      {"to = 2 }", "to = 0 }", "not-increasing", "step.chart.y.to", {"0", "1"}},
      {"runs = [\"Paths\"]", "runs = [\"Path\"]", "unknown-choice", "step.runs", {"\"Path\""}}};
  for (const auto& [from, to, code, key, values] : cases) {
    EXPECT_TRUE(rejects_lesson(replace_text(from, to, kSteppedLesson), code, key, values)) << to;
  }
}

TEST(Library, LoadsUserLessonsAndReportsInvalidFiles) {
  const test::TemporaryDirectory directory;
  directory.write_file("b.TOML", kLesson);
  directory.write_file("a.toml", "title = ");
  directory.write_file("notes.txt", "Not a lesson.");
  const std::size_t built_in = load_lesson_library(directory.get_path("missing")).size();
  const std::vector<LibraryLesson> library = load_lesson_library(directory.get_path(""));
  ASSERT_EQ(library.size(), built_in + 2);
  EXPECT_NE(library[built_in].error.find("a.toml:1"), std::string::npos);
  EXPECT_EQ(library[built_in + 1].lesson.value_or(Lesson{}).title, "Two schemes");
}

}  // namespace
}  // namespace levelscope
