#pragma once

#include <cstdint>
#include <functional>

#include "core/studies/lessons/lesson.hpp"

namespace levelscope {

/// The reader's changes to a step.
struct LessonVariation {
  /// Into the slider's `values`; defaults to its `start`.
  std::optional<std::size_t> slider_index;
  std::uint64_t seed_offset = 0;  ///< Added to every run's seed.
};

struct MeasuredMetric {
  double value = kUnknown;
  double margin = kUnknown;  ///< The half-width of the interval, for an estimate.
  /// A basis or status such as "emulated" or "diverged". Empty for a converged measurement.
  std::string caveat;
};

/// A snapshot of a running or ended step. Its vectors are in the same order as the step's.
struct LessonOutcome {
  std::vector<Experiment> experiments;   ///< With defaults.
  std::vector<std::vector<Plot>> plots;  ///< For each chart, one for each of its runs.
  std::vector<MeasuredMetric> metrics;
  std::size_t runs_ended = 0;
  Diagnostics diagnostics;  ///< Of the runs that have ended.
};

using LessonListener = std::function<void(const LessonOutcome&)>;

/// Returns the experiment of `run`, with `variation` and defaults applied. Throws `InputError`.
Experiment make_lesson_experiment(const LessonStep& step, std::size_t run,
                                  const LessonVariation& variation);

/// Executes the runs in order. After a stop request it returns the partial outcome. Throws
/// `InputError` for an invalid experiment, or a metric that is not reported.
LessonOutcome run_step(const LessonStep& step, const LessonVariation& variation = {},
                       const Control& control = {}, const LessonListener& listener = {});

}  // namespace levelscope
