#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/base/plot.hpp"
#include "core/catalogue/experiment.hpp"
#include "core/estimators/level_study.hpp"

// A lesson as data. docs/guide/teaching.md describes its file.

namespace levelscope {

inline constexpr int kLessonFormat = 3;
inline constexpr std::size_t kMaxLessonSteps = 12;
/// Limits per step.
inline constexpr std::size_t kMaxLessonRuns = 8;
inline constexpr std::size_t kMaxLessonCharts = 6;
inline constexpr std::size_t kMaxLessonMetrics = 24;

struct LessonRun {
  std::string name;
  Experiment experiment;
  std::optional<LevelStudy> levels;  ///< If set, runs the convergence test, not the estimator.
};

struct LessonChart {
  std::string kind;
  std::string title;              ///< Empty for the chart's default.
  std::vector<std::size_t> runs;  ///< Indices of the overlaid runs.
  StringList hidden;              ///< Series to hide. A trailing * matches any suffix.
  bool with_notes = true;
  Axis x;  ///< A title or limit that is set overrides the chart's.
  Axis y;
  std::map<std::string, double> lines;  ///< The y values of horizontal guides, by name.
  bool independent_axes = false;  ///< True if the slider changes an axis's meaning: no overlay.
  std::size_t panel = 0;          ///< The 1-based panel to show; 0 shows all.
  /// Replacement names of series and reference lines, by the same patterns as `hidden`.
  std::map<std::string, std::string> names;
};

/// A number that a run measures, with its published value.
struct LessonMetric {
  std::string label;
  std::size_t run = 0;
  std::string value;  ///< A field of the result, or the key of one of its metrics.
  std::string chart;  ///< If set, `value` is the key of a metric of this chart.
  double published = kUnknown;
  double max_difference = kUnknown;  ///< The maximum expected distance from `published`.
  bool is_duration = false;          ///< In seconds; displayed as days or years.
};

/// A key that a slider sets to one of `values`, in every run.
struct SliderParameter {
  std::string key;
  std::string label;
  DoubleVector values;
  std::size_t start = 0;  ///< The index of the value that the text and `published` refer to.
};

/// A question that the reader answers before the result is shown.
struct LessonPrediction {
  std::string question;
  StringList choices;
  std::size_t correct_index = 0;
  std::string answer;
  /// If set, the chart is visible from the start, and answering moves the slider to this index.
  std::optional<std::size_t> slider_index;
};

/// One page of a lesson, with its runs and charts.
struct LessonStep {
  std::string file;
  std::string title;
  std::string text;
  std::string formula;
  std::string exercise;
  std::string source;  ///< The citation for the published values.
  std::optional<SliderParameter> slider;
  std::vector<LessonRun> runs;
  std::vector<LessonChart> charts;
  std::vector<LessonMetric> metrics;
  std::optional<LessonPrediction> prediction;
  bool with_warnings = false;
};

struct Lesson {
  std::string title;
  std::string question;
  std::vector<LessonStep> steps;  ///< At least one.
};

}  // namespace levelscope
