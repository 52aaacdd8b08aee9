#include <cctype>
#include <filesystem>
#include <format>
#include <nlohmann/json.hpp>
#include <ranges>
#include <set>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/experiment_toml.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/lesson_file.hpp"
#include "core/files/workspace.hpp"
#include "core/studies/lessons/runner.hpp"
#include "tests/support/experiments.hpp"

// Every value in every fixture must reach the field that it stands for. The files are frozen:
// release 1.1.0 wrote workspace-release-1.1.0.levelscope, and shipped lesson-format-2.toml.

namespace levelscope::test {
namespace {

/// "path = value" for each scalar. The path of a list's entry ends with its index.
using Leaves = std::set<std::string>;

void add_leaf(Leaves& leaves, const std::string& path, const Value& value) {
  std::visit(
      [&]<class Item>(const Item& item) {
        if constexpr (std::is_same_v<Item, std::string>) {
          leaves.insert(path + " = " + format_value(std::string(trim_whitespace(item))));
        } else if constexpr (std::is_arithmetic_v<Item>) {
          leaves.insert(path + " = " + format_value(item));
        } else {
          for (std::size_t i = 0; i < item.size(); ++i) {
            add_leaf(leaves, std::format("{}.{}", path, i), item[i]);
          }
        }
      },
      value);
}

void add_toml_leaves(Leaves& leaves, const std::string& path, const toml::node& node) {
  if (const toml::table* table = node.as_table()) {
    for (const auto& [key, child] : *table) {
      add_toml_leaves(leaves, std::format("{}.{}", path, key.str()), child);
    }
  } else if (const toml::array* array = node.as_array()) {
    for (std::size_t i = 0; i < array->size(); ++i) {
      // A step copies its runs, so their paths use the name and not the index.
      const std::string index =
          path == ".run" ? (*array)[i].at_path("name").value_or(std::string()) : std::to_string(i);
      add_toml_leaves(leaves, std::format("{}.{}", path, index), (*array)[i]);
    }
  } else if (path != ".format") {
    add_leaf(leaves, path,
             node.is_string()    ? Value(node.value_or(std::string()))
             : node.is_boolean() ? Value(node.value_or(false))
                                 : Value(node.value_or(kUnknown)));
  }
}

void add_fields(Leaves& leaves, const std::string& path, const Table::Values& fields) {
  for (const auto& [key, value] : fields) {
    add_leaf(leaves, std::format("{}.{}", path, key), value);
  }
}

void add_experiment_leaves(Leaves& leaves, const std::string& path, const Experiment& experiment) {
  for (const auto& [name, table] : experiment.tables) {
    add_fields(leaves, std::format("{}.{}", path, name), table.get_values());
  }
}

void add_chart_leaves(Leaves& leaves, const std::string& path, const LessonChart& chart,
                      const LessonStep& step) {
  StringList runs;
  for (const std::size_t run : chart.runs) {
    runs.push_back(step.runs.at(run).name);
  }
  add_fields(leaves, path,
             {{"kind", chart.kind},
              {"title", chart.title},
              {"runs", runs},
              {"hide", chart.hidden},
              {"notes", chart.with_notes},
              {"own_axes", chart.independent_axes},
              {"panel", static_cast<double>(chart.panel)}});
  for (const auto& [name, axis] : {std::pair{".x", chart.x}, {".y", chart.y}}) {
    add_fields(leaves, path + name, {{"title", axis.title}, {"from", axis.from}, {"to", axis.to}});
  }
  add_fields(leaves, path + ".lines", Table::Values(chart.lines.begin(), chart.lines.end()));
  add_fields(leaves, path + ".names", Table::Values(chart.names.begin(), chart.names.end()));
}

void add_step_leaves(Leaves& leaves, const std::string& path, const LessonStep& step) {
  StringList runs;
  for (const LessonRun& run : step.runs) {
    const std::string run_path = ".run." + runs.emplace_back(run.name);
    add_leaf(leaves, run_path + ".name", run.name);
    add_experiment_leaves(leaves, run_path, run.experiment);
    add_experiment_leaves(leaves, ".shared", run.experiment);
    if (run.levels) {
      add_fields(leaves, run_path + ".levels",
                 {{"samples", static_cast<double>(run.levels->samples)},
                  {"min_level", 1.0 * run.levels->min_level},
                  {"max_level", 1.0 * run.levels->max_level}});
    }
  }
  add_fields(leaves, path,
             {{"title", step.title},
              {"runs", runs},
              {"text", step.text},
              {"formula", step.formula},
              {"try", step.exercise},
              {"source", step.source},
              {"warnings", step.with_warnings}});
  if (const auto& slider = step.slider) {
    add_fields(leaves, path + ".knob",
               {{"key", slider->key},
                {"label", slider->label},
                {"values", slider->values},
                {"start", slider->values.at(slider->start)}});
  }
  if (const auto& prediction = step.prediction) {
    add_fields(leaves, path + ".predict",
               {{"ask", prediction->question},
                {"choices", prediction->choices},
                {"right", prediction->choices.at(prediction->correct_index)},
                {"answer", prediction->answer}});
    if (prediction->slider_index && step.slider) {
      add_leaf(leaves, path + ".predict.turn_to",
               step.slider->values.at(*prediction->slider_index));
    }
  }
  for (int index = 0; const LessonChart& chart : step.charts) {
    add_chart_leaves(leaves, std::format("{}.chart.{}", path, index++), chart, step);
  }
  for (int index = 0; const LessonMetric& metric : step.metrics) {
    add_fields(leaves, std::format("{}.figure.{}", path, index++),
               {{"label", metric.label},
                {"run", step.runs.at(metric.run).name},
                {"value", metric.value},
                {"chart", metric.chart},
                {"published", metric.published},
                {"within", metric.max_difference},
                {"duration", metric.is_duration}});
  }
}

void expect_toml_leaves(const std::string& file, const Leaves& actual) {
  Leaves expected;
  add_toml_leaves(expected, "", parse_toml(read_text_file(file), file));
  ASSERT_GE(expected.size(), 14) << file;
  for (const std::string& leaf : expected) {
    EXPECT_TRUE(actual.contains(leaf)) << file << ": " << leaf;
  }
}

Lesson read_whole_lesson(const std::string& file, bool has_steps) {
  Lesson lesson = parse_lesson(read_text_file(file), file);
  Leaves leaves;
  add_fields(leaves, "", {{"title", lesson.title}, {"question", lesson.question}});
  for (int index = 0; const LessonStep& step : lesson.steps) {
    add_step_leaves(leaves, has_steps ? std::format(".step.{}", index++) : "", step);
  }
  expect_toml_leaves(file, leaves);
  return lesson;
}

std::string get_fixture_path(const std::string& name) {
  return get_source_path("tests/fixtures/" + name);
}

TEST(Fixtures, EveryFixtureHasATest) {
  std::set<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(get_fixture_path(""))) {
    names.insert(entry.path().filename());
  }
  EXPECT_EQ(names, (std::set<std::string>{
                       std::format("experiment-format-{}.toml", kExperimentFormat),
                       "lesson-format-1.toml", "lesson-format-2.toml", "lesson-release-1.2.0.toml",
                       std::format("lesson-format-{}.toml", kLessonFormat),
                       std::format("workspace-format-{}.levelscope", kWorkspaceFormat),
                       "experiment-format-1.toml", "experiment-release-1.2.0.toml",
                       "workspace-format-1.levelscope", "workspace-release-1.1.0.levelscope",
                       "workspace-release-1.2.0.levelscope", "workers"}));
}

TEST(Fixtures, ExperimentsPreserveEveryKey) {
  for (const char* name : {"experiment-format-1.toml", "experiment-format-2.toml"}) {
    const std::string file = get_fixture_path(name);
    Leaves leaves;
    add_experiment_leaves(leaves, "", read_experiment(file));
    expect_toml_leaves(file, leaves);
  }
}

TEST(Fixtures, LessonFormat1PreservesEveryKey) {
  EXPECT_EQ(read_whole_lesson(get_fixture_path("lesson-format-1.toml"), false).steps.size(), 1);
}

TEST(Fixtures, LessonFormat2PreservesEveryKeyAndValidates) {
  const Lesson lesson = read_whole_lesson(get_fixture_path("lesson-format-2.toml"), true);
  ASSERT_GT(lesson.steps.size(), 1);
  for (const LessonStep& step : lesson.steps) {
    for (std::size_t run = 0; run < step.runs.size(); ++run) {
      EXPECT_NO_THROW(make_lesson_experiment(step, run, {})) << step.title;
    }
  }
}

/// The first three runs of the two files are the same text.
TEST(Fixtures, LessonsKeepTheMeaningOfTheirFormat) {
  const auto read_step = [](const std::string& name) {
    const std::string file = get_fixture_path(name);
    return parse_lesson(read_text_file(file), file).steps.at(0);
  };
  const auto expect_metrics = [](const LessonOutcome& outcome, const DoubleVector& expected) {
    ASSERT_EQ(outcome.metrics.size(), expected.size());
    for (const auto& [metric, value] : std::views::zip(outcome.metrics, expected)) {
      EXPECT_NEAR(metric.value, value, 0.2);
    }
  };
  const LessonStep released = read_step("lesson-release-1.2.0.toml");
  expect_metrics(run_step(released), {4.6738 * 4 / 3, 98.9536, 50, 6, 97, 2});
  expect_metrics(run_step(released, {.slider_index = 1}), {4.6738 * 4 / 3, 98.9536, 50, 10, 95, 2});
  EXPECT_EQ(make_lesson_experiment(released, 5, {}).get_scheme().get_kind(), "milstein");
  expect_metrics(run_step(read_step("lesson-format-3.toml")), {4.6738, 6.0401, 97.531});
}

/// Together they use the keys that the fixture lacks.
TEST(Fixtures, BuiltInLessonsPreserveEveryKey) {
  for (const auto& entry :
       std::filesystem::directory_iterator(get_source_path("resources/lessons"))) {
    read_whole_lesson(entry.path(), true);
  }
}

class WorkspaceFixture : public ::testing::TestWithParam<const char*> {
 protected:
  const std::string text = read_text_file(get_fixture_path(GetParam()));
  const nlohmann::json saved = nlohmann::json::parse(text);
  const Workspace workspace = parse_workspace(text);
};

INSTANTIATE_TEST_SUITE_P(Fixtures, WorkspaceFixture,
                         ::testing::Values("workspace-format-1.levelscope",
                                           "workspace-release-1.1.0.levelscope"),
                         [](const auto& tested) {
                           return tested.index == 0 ? "Format1" : "Release";
                         });

TEST_P(WorkspaceFixture, WritesBackEveryField) {
  const std::string written = format_workspace_json(workspace);
  for (const auto& change : nlohmann::json::diff(saved, nlohmann::json::parse(written))) {
    const std::string path = change["path"];
    if (path == "/format") {
      continue;
    }
    if (change["op"] == "replace" && (path.ends_with("/experiment") || path == "/draft")) {
      // A migration may add keys, and changes none of these files' values.
      const Experiment before =
          parse_experiment(saved[nlohmann::json::json_pointer(path)].get<std::string>());
      const Experiment after = evaluate_input(parse_experiment(change["value"].get<std::string>()));
      Leaves expected;
      Leaves actual;
      add_experiment_leaves(expected, "", before);
      add_experiment_leaves(actual, "", after);
      EXPECT_TRUE(std::ranges::includes(actual, expected)) << change.dump();
      continue;
    }
    // An added list entry, such as a duplicated warning, would have an index as its last part.
    EXPECT_TRUE(change["op"] == "add" && std::isalpha(path.back()) != 0) << change.dump();
  }
  EXPECT_EQ(format_workspace_json(parse_workspace(written)), written);
}

/// A round trip cannot detect two keys whose members are swapped.
TEST_P(WorkspaceFixture, ReadsEachResultFieldIntoItsMember) {
  ASSERT_EQ(workspace.runs.size(), saved.at("runs").size());
  for (const auto& [run, json] : std::views::zip(workspace.runs, saved.at("runs"))) {
    const Result& result = run.result;
    const LevelRow row = result.levels.empty() ? LevelRow() : result.levels.back();
    const nlohmann::json& saved_result = json.at("result");
    const auto expect_members = [&](const nlohmann::json& object, const nlohmann::json& members) {
      for (const auto& [key, member] : members.items()) {
        // Parsing the text turns NaN into null.
        EXPECT_EQ(nlohmann::json::parse(member.dump()),
                  object.value(key, nlohmann::json::parse(member.dump())))
            << run.name << ' ' << key;
      }
    };
    expect_members(json, {{"name", run.name},
                          {"colour", run.colour},
                          {"visible", run.visible},
                          {"reference", run.reference}});
    expect_members(saved_result, {{"status", to_string(result.status)},
                                  {"basis", to_string(result.basis)},
                                  {"estimator", result.estimator},
                                  {"tolerance", result.tolerance},
                                  {"confidence", result.confidence},
                                  {"estimate", result.estimate},
                                  {"low", result.low},
                                  {"high", result.high},
                                  {"standard_error", result.standard_error},
                                  {"bias", result.bias},
                                  {"provisional", result.provisional},
                                  {"cost", result.cost},
                                  {"pilot_cost", result.pilot_cost},
                                  {"oracle_calls", result.oracle_calls},
                                  {"cost_unit", result.cost_unit},
                                  {"seconds", result.seconds},
                                  {"progress", result.progress},
                                  {"activity", result.activity},
                                  {"warnings", result.diagnostics.get_warnings()},
                                  {"notes", result.diagnostics.get_notes()}});
    for (const auto& [key, rates] : {std::pair{"rates", result.rates}, {"theory", result.theory}}) {
      expect_members(saved_result.at(key),
                     {{"alpha", rates.alpha}, {"beta", rates.beta}, {"gamma", rates.gamma}});
    }
    if (!result.levels.empty()) {
      expect_members(saved_result.at("levels").back(), {{"level", row.level},
                                                        {"samples", row.samples},
                                                        {"mean", row.mean},
                                                        {"variance", row.variance},
                                                        {"kurtosis", row.kurtosis},
                                                        {"cost", row.cost},
                                                        {"fine_mean", row.fine_mean},
                                                        {"fine_variance", row.fine_variance},
                                                        {"fine_kurtosis", row.fine_kurtosis},
                                                        {"non_finite", row.non_finite},
                                                        {"oracle_calls", row.oracle_calls},
                                                        {"worth", row.effective_sample_ratio},
                                                        {"alone", row.is_base_term},
                                                        {"mean_absolute", row.mean_absolute}});
    }
  }
}

TEST(Fixtures, ReleaseWorkspacePreservesMessagesEditsAndSettings) {
  const Workspace workspace =
      read_workspace(get_fixture_path("workspace-release-1.1.0.levelscope"));
  const Result& relative = workspace.runs.at(0).result;
  EXPECT_TRUE(contains_text(relative.diagnostics.get_notes(), "A relative tolerance of 5%"));
  const Result& stopped = workspace.runs.at(3).result;
  EXPECT_EQ(stopped.status, Status::kStopped);
  EXPECT_EQ(stopped.stop_reason, StopReason::kNone);
  EXPECT_TRUE(contains_text(stopped.diagnostics.get_warnings(), "The cost limit of 30000"));
  for (const Diagnostic& diagnostic : stopped.diagnostics) {
    EXPECT_EQ(diagnostic.code, "unknown");
  }
  EXPECT_EQ(workspace.runs.at(2).plots.at(0).facts.at(1).text, "qa-mlmc");
  EXPECT_EQ(workspace.runs.at(2).plots.at(1).panels.size(), 6);
  EXPECT_EQ(workspace.current.value_or(PinnedRun()).result.status, Status::kConverged);
  EXPECT_EQ(workspace.figures, (FigureEdits{{"cost",
                                             "Cost of $\\varepsilon$",
                                             {"MSE", 1e-6, 0.1},
                                             {"Steps", {}, 1e9},
                                             LegendPosition::kBottomLeft}}));
  EXPECT_EQ(workspace.edited_experiment.value_or(Experiment()).get_model().get_number("spot"), -1);
  EXPECT_EQ(workspace.settings_cache.at(0).name, "scheme/euler");
  EXPECT_EQ(workspace.settings_cache.at(0).experiment.get_scheme().get_kind(), "euler");
}

}  // namespace
}  // namespace levelscope::test
