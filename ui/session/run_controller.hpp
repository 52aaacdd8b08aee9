#pragma once

#include <QTimer>
#include <optional>

#include "core/catalogue/consent.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/workspace.hpp"
#include "ui/session/input_monitor.hpp"
#include "ui/session/job_scheduler.hpp"
#include "ui/session/live_comparison.hpp"
#include "ui/session/runs.hpp"

namespace levelscope::ui {

class Document;
class Validator;

/// What opening a file does to the pins. An experiment file has none, so it can join them.
enum class PinPolicy { kReplace, kKeepForExperimentFile };

/// Owns the current and the compared runs, which it replaces whenever the validator accepts a
/// different experiment, and starts and stops the jobs of those runs and of the document's pins.
class RunController : public QObject {
  Q_OBJECT

 public:
  /// The experiment of `document` must be valid.
  RunController(Document& document, Validator& validator);

  /// The run of the last valid experiment.
  const std::shared_ptr<ExperimentRun>& get_current_run() const { return current_->get_latest(); }
  /// The current run or, until that has data, the previous one.
  const std::shared_ptr<ExperimentRun>& get_displayed_run() const {
    return current_->get_displayed();
  }
  /// True if the displayed run is not of the form's experiment and files.
  bool is_display_stale() const { return make_live_entry(current_).is_stale; }
  const LiveComparison& get_live_comparison() const { return comparison_; }

  /// The pins, the compared runs, and the current run unless it is among them.
  std::vector<ListedRun> list_all_runs() const;
  /// Never empty.
  std::vector<ListedRun> list_visible_runs() const { return filter_visible_runs(list_all_runs()); }

  /// The document with all results. Its `experiment` is the last valid one.
  Workspace make_workspace() const;
  /// Loads `workspace` into the document as saved in `origin`, and restores its runs. An invalid
  /// experiment is loaded too; `validate_workspace` rejects it beforehand.
  void open_workspace(const Workspace& workspace, Origin origin = {},
                      PinPolicy pin_policy = PinPolicy::kKeepForExperimentFile);

  /// Resumes the live runs that were stopped, if their files are unchanged; otherwise restarts all.
  void start_run();
  /// Also terminates external programs.
  void stop_runs();
  /// Resumes stopped jobs only.
  void resume_runs();
  /// As `resume_runs`, but replaces each live run whose files have changed.
  void resume_current_version();
  /// Recomputes `chart`. A study marks the document as modified.
  void start_chart(const Entry& chart);
  /// The program that a visible run needs and that the user has not allowed yet.
  std::optional<Launch> find_pending_launch() const;
  /// True while validation or any job is running or pending.
  bool is_busy() const;
  /// True in a comparison, until every run has its first snapshot after an edit.
  bool is_gathering_snapshots() const;

  JobScheduler& get_scheduler() { return scheduler_; }
  const JobScheduler& get_scheduler() const { return scheduler_; }

 Q_SIGNALS:
  /// A result or a chart changed, or a job started or ended.
  void runs_updated();
  /// Views emit this to highlight the run with `colour` in all of them; −1 clears the highlight.
  void run_hovered(int colour);

 private:
  std::shared_ptr<ExperimentRun> make_run(Problem problem);
  ListedRun make_live_entry(const std::shared_ptr<LiveRun>& live) const;
  std::vector<std::shared_ptr<ExperimentRun>> list_latest_runs() const;
  void handle_new_state(const DocumentState& previous);
  void select_run(const Problem& problem);
  void set_current_run(std::shared_ptr<ExperimentRun> run, bool retains_display);
  void update_compared_runs(RunRequest request);
  void cancel_unused_run(const std::shared_ptr<ExperimentRun>& run) const;
  bool has_first_results() const;
  bool differs_from_valid(const Experiment& experiment) const;
  void update_displays();
  void process_updates();
  std::function<void()> make_listener();

  Document& document_;
  Validator& validator_;
  QTimer update_timer_;
  QTimer expiry_timer_;
  std::shared_ptr<LiveRun> current_;
  Experiment valid_experiment_;  ///< The form that the current run was built from.
  LiveComparison comparison_;
  JobScheduler scheduler_;
  InputMonitor input_monitor_;
  Job termination_job_;
  RunRequest request_ = RunRequest::kEdit;  ///< Applies to the next accepted problem.
  bool has_changed_problem_ = false;  ///< The compared runs are being rebuilt for other values.
  bool is_other_document_ = false;    ///< The current run belongs to a closed document.
};

}  // namespace levelscope::ui
