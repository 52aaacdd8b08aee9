#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/files/workspace.hpp"
#include "ui/jobs/job.hpp"
#include "ui/session/live_run.hpp"

namespace levelscope::ui {

/// One value of a comparison.
struct ComparedRun {
  std::string value;
  /// Null if `is_current`, after an error, and until its first problem is built.
  std::shared_ptr<LiveRun> live;
  bool is_current = false;  ///< The form has this value, so the current run is used.
  std::optional<InputError> error;
  RunRequest request = RunRequest::kEdit;
  Job job;  ///< Builds the problem.
};

/// Keeps a run for each value of a comparison. Their problems are built concurrently.
class LiveComparison {
 public:
  using Runs = std::vector<std::unique_ptr<ComparedRun>>;

  explicit LiveComparison(std::function<void()> notify_changed);

  const Comparison& get_comparison() const { return comparison_; }
  const Runs& get_runs() const { return runs_; }
  bool is_building() const;

  /// Keeps the runs of the values that `comparison` shares with the previous one.
  void set_comparison(const Comparison& comparison);
  /// Sets the run of `value`, if the comparison has that value.
  void restore_run(const std::string& value, std::shared_ptr<ExperimentRun> run);
  /// Sets `is_current` of each value from the complete experiment of the current run.
  void mark_current_value(const Experiment& current);
  /// Rebuilds the problem of each other value from the valid, edited `experiment`.
  void update_runs(const Experiment& experiment, RunRequest request);

 private:
  void accept_problem(ComparedRun& compared, const Problem& problem);

  std::function<void()> notify_changed_;
  Comparison comparison_;
  Runs runs_;
};

}  // namespace levelscope::ui
