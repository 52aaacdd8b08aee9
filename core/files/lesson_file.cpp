#include "core/files/lesson_file.hpp"

#include <algorithm>
#include <ranges>

#include "core/catalogue/catalogue.hpp"
#include "core/files/lesson_migration.hpp"
#include "core/files/lesson_section.hpp"

namespace levelscope {
namespace {

constexpr double kMaxLevel = 60;
constexpr double kMaxSamples = 1e12;
constexpr double kMaxPanels = 26;
constexpr std::size_t kMaxChoices = 5;

/// Applies `overlay` to `shared`. A table with another `kind` is replaced, except the estimator.
Experiment merge_experiments(Experiment shared, const Experiment& overlay) {
  for (const auto& [name, table] : overlay.tables) {
    Table& target = shared.edit_table(name);
    if (name != "estimator" && name != kParameters && table.has_key("kind") &&
        table.get_kind() != target.get_kind()) {
      target = Table(name);
    }
    for (const auto& [key, value] : table.get_values()) {
      target.set_value(key, value);
    }
  }
  for (const auto& [path, line] : overlay.lines) {
    shared.lines[path] = line;
  }
  shared.float_parameters.insert_range(overlay.float_parameters);
  shared.file = overlay.file;
  return shared;
}

LevelStudy read_levels(const LessonSection& section) {
  section.validate_keys({"samples", "min_level", "max_level"});
  LevelStudy study;
  study.samples = static_cast<std::int64_t>(section.get_number(
      "samples", static_cast<double>(study.samples), Range::make_closed(2, kMaxSamples)));
  study.min_level =
      static_cast<int>(section.get_number("min_level", 0, Range::make_closed(0, kMaxLevel)));
  study.max_level = static_cast<int>(section.get_number(
      "max_level", study.max_level, Range::make_closed(study.min_level, kMaxLevel)));
  return study;
}

StringList list_run_names(const LessonStep& step) {
  return std::ranges::to<StringList>(step.runs | std::views::transform(&LessonRun::name));
}

/// The indices in `step` of the runs that the key `runs` names; all of them if it is absent.
std::vector<std::size_t> read_run_indices(const LessonSection& section, const LessonStep& step) {
  const StringList names = list_run_names(step);
  const StringList selected = section.get_list("runs");
  std::vector<std::size_t> indices;
  for (const std::string& name : selected.empty() ? names : selected) {
    indices.push_back(section.find_index("runs", name, names));
  }
  return indices;
}

LessonRun read_run(const LessonSection& section, const Experiment& shared, const LessonStep& step) {
  LessonRun run{section.get_string("name")};
  section.require_key(!std::ranges::contains(step.runs, run.name, &LessonRun::name),
                      "duplicate-name", "name", "{} is also the name of an earlier run", run.name);
  if (section.has_key("levels")) {
    run.levels = read_levels(section.get_section("levels"));
  }
  run.experiment = merge_experiments(shared, section.read_experiment_tables({"name", "levels"}));
  return run;
}

Axis read_axis(const LessonSection& chart, const char* key) {
  if (!chart.has_key(key)) {
    return {};
  }
  const LessonSection section = chart.get_section(key);
  section.validate_keys({"title", "from", "to"});
  Axis axis{.title = section.get_string("title", false),
            .from = section.get_number("from", kUnknown),
            .to = section.get_number("to", kUnknown)};
  section.require_key(!(axis.to <= axis.from), "not-increasing", "to",
                      "is {}; it must be above from, {}", format_exact(axis.to),
                      format_exact(axis.from));
  return axis;
}

LessonChart read_chart(const LessonSection& section, const LessonStep& step) {
  section.validate_keys(
      {"kind", "title", "runs", "hide", "notes", "x", "y", "lines", "own_axes", "panel", "names"});
  LessonChart chart{section.get_string("kind"), section.get_string("title", false)};
  chart.hidden = section.get_list("hide");
  chart.with_notes = section.get_bool("notes", true);
  chart.x = read_axis(section, "x");
  chart.y = read_axis(section, "y");
  chart.independent_axes = section.get_bool("own_axes", false);
  chart.panel =
      static_cast<std::size_t>(section.get_number("panel", 0, Range::make_closed(1, kMaxPanels)));
  if (section.has_key("names")) {
    const LessonSection names = section.get_section("names");
    for (const std::string& pattern : names.list_keys()) {
      chart.names[pattern] = names.get_string_or_empty(pattern);
    }
  }
  if (section.has_key("lines")) {
    const LessonSection lines = section.get_section("lines");
    for (const std::string& name : lines.list_keys()) {
      chart.lines[name] = lines.get_number(name, 0);
    }
  }
  try {
    get_catalogue().get_entry(Role::kChart, chart.kind);
  } catch (const InputError& error) {
    section.require_key(false, error.get_code().c_str(), "kind", "{}", error.get_reason());
  }
  chart.runs = read_run_indices(section, step);
  return chart;
}

LessonMetric read_metric(const LessonSection& section, const LessonStep& step) {
  section.validate_keys({"label", "run", "value", "chart", "published", "within", "duration"});
  const bool implied = step.runs.size() == 1 && !section.has_key("run");
  LessonMetric metric{
      section.get_string("label"),
      implied ? 0 : section.find_index("run", section.get_string("run"), list_run_names(step)),
      section.get_string("value"),
      section.get_string("chart", false),
      section.get_number("published", kUnknown),
      section.get_number("within", kUnknown, Range::make_at_least(0)),
      section.get_bool("duration", false)};
  const auto is_source_chart = [&](const LessonChart& chart) {
    return chart.kind == metric.chart && std::ranges::contains(chart.runs, metric.run);
  };
  section.require_key(
      !section.has_key("chart") || std::ranges::any_of(step.charts, is_source_chart),
      "unknown-name", "chart", "the step has no {} chart of this run", metric.chart);
  return metric;
}

SliderParameter read_slider(const LessonSection& section) {
  section.validate_keys({"key", "label", "values", "start"});
  SliderParameter slider{section.get_string("key"), section.get_string("label"),
                         section.get_list<double>("values")};
  section.require_key(slider.key.contains('.'), "syntax-error", "key",
                      "must have the form table.key, such as model.volatility");
  section.require_key(slider.values.size() >= 2, "wrong-length", "values",
                      "must be a list of at least 2 numbers");
  slider.start = section.find_index("start", section.get_number("start", slider.values.front()),
                                    slider.values);
  return slider;
}

LessonPrediction read_prediction(const LessonSection& section, const LessonStep& step) {
  section.validate_keys({"ask", "choices", "right", "answer", "turn_to"});
  LessonPrediction prediction{section.get_string("ask"), section.get_list("choices")};
  const StringList& choices = prediction.choices;
  section.require_key(choices.size() >= 2 && choices.size() <= kMaxChoices, "wrong-length",
                      "choices", "must be a list of 2 to {} strings", kMaxChoices);
  prediction.correct_index = section.find_index("right", section.get_string("right"), choices);
  prediction.answer = section.get_string("answer");
  if (section.has_key("turn_to")) {
    const DoubleVector values = step.slider ? step.slider->values : DoubleVector();
    prediction.slider_index =
        section.find_index("turn_to", section.get_number("turn_to", 0), values);
  }
  return prediction;
}

/// Reads all fields except `title` and `runs`. In format 1, `section` is the whole file.
LessonStep read_step(const LessonSection& section, LessonStep step) {
  step.text = section.get_string("text");
  step.formula = section.get_string("formula", false);
  step.exercise = section.get_string("try", false);
  step.source = section.get_string("source", false);
  step.with_warnings = section.get_bool("warnings", false);
  if (section.has_key("knob")) {
    step.slider = read_slider(section.get_section("knob"));
  }
  if (section.has_key("predict")) {
    step.prediction = read_prediction(section.get_section("predict"), step);
  }
  for (const LessonSection& chart : section.get_sections("chart", 1, kMaxLessonCharts)) {
    step.charts.push_back(read_chart(chart, step));
  }
  for (const LessonSection& metric : section.get_sections("figure", 0, kMaxLessonMetrics)) {
    step.metrics.push_back(read_metric(metric, step));
  }
  return step;
}

/// Reads one [[step]] table, which selects its runs from `all_runs`.
LessonStep read_step_table(const LessonSection& section, const LessonStep& all_runs) {
  section.validate_keys({"title", "runs", "text", "formula", "predict", "try", "source", "warnings",
                         "knob", "chart", "figure"});
  LessonStep step{all_runs.file, section.get_string("title")};
  for (const std::size_t index : read_run_indices(section, all_runs)) {
    step.runs.push_back(all_runs.runs[index]);
  }
  section.require_key(step.runs.size() <= kMaxLessonRuns, "too-large", "runs",
                      "names {} runs; the maximum is {}", step.runs.size(), kMaxLessonRuns);
  return read_step(section, step);
}

}  // namespace

Lesson parse_lesson(std::string_view toml, const std::string& file) {
  toml::table document = parse_toml(toml, file);
  const LessonSection top(document, "", file);
  const double format = top.get_number("format", top.has_key("step") ? kLessonFormat : 1);
  top.require_key(format == 1 || format == 2 || format == kLessonFormat, "unsupported-format",
                  "format", "is {}; this Levelscope reads lesson formats 1 to {}",
                  format_exact(format), kLessonFormat);
  const bool has_steps = format > 1;
  top.validate_keys(has_steps ? StringList{"format", "title", "question", "shared", "run", "step"}
                              : StringList{"format", "title", "question", "text", "formula", "try",
                                           "source", "knob", "shared", "run", "chart", "figure"});
  Lesson lesson{top.get_string("title"), top.get_string("question")};
  const Experiment shared =
      top.has_key("shared") ? top.get_section("shared").read_experiment_tables({}) : Experiment();
  LessonStep all_runs{file, lesson.question};
  const std::size_t max_runs = kMaxLessonRuns * (has_steps ? kMaxLessonSteps : 1);
  for (const LessonSection& section : top.get_sections("run", 1, max_runs)) {
    all_runs.runs.push_back(read_run(section, shared, all_runs));
  }
  if (!has_steps) {
    lesson.steps = {migrate_lesson_step(read_step(top, all_runs))};
    return lesson;
  }
  for (const LessonSection& section : top.get_sections("step", 1, kMaxLessonSteps)) {
    const LessonStep step = read_step_table(section, all_runs);
    lesson.steps.push_back(format < kLessonFormat ? migrate_lesson_step(step) : step);
  }
  return lesson;
}

}  // namespace levelscope
