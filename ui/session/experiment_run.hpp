#pragma once

#include <future>
#include <map>
#include <optional>

#include "core/catalogue/content_hash.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/workspace.hpp"
#include "ui/jobs/job.hpp"

namespace levelscope::ui {

/// A chart that requires its own background job.
struct ComputedChart {
  std::string output;  ///< The value of `outputs.shown`; empty for the primary output.
  Table options;
  Plot plot;
  std::optional<InputError> error;
  std::string activity;
  double progress = 0;
  bool complete = false;
  std::uint64_t revision = 0;
  std::uint64_t result_revision = 0;  ///< Of the snapshot behind a preview.
  Job job;
};

/// An immutable experiment with its results and charts. An edit creates a new run, so a pinned run
/// can continue.
class ExperimentRun {
 public:
  using Listener = std::function<void()>;

  ExperimentRun(Problem problem, Listener notify_changed);
  ExperimentRun(const PinnedRun& saved, Listener notify_changed);

  /// With defaults filled in, and without chart options.
  const Experiment& get_experiment() const { return problem_.experiment; }
  const Result& get_result() const { return result_; }
  const std::optional<Reference>& get_reference() const { return reference_; }
  /// Null until the chart's job has started.
  const ComputedChart* find_chart(const std::string& kind) const;
  /// Changes with the result; unique across runs.
  std::uint64_t get_revision() const { return revision_; }
  /// Includes complete and stopped charts, with their options. The caller sets `name`.
  PinnedRun make_saved_run() const;

  /// Empty for a run that an earlier release saved.
  const std::string& get_content_hash() const { return problem_.settings.content_hash; }
  /// True if this is a run of `problem`, with the same bytes in its input files.
  bool matches_problem(const Problem& problem) const;
  /// True if its input files on disk differ from those behind its results, or are not known.
  bool is_out_of_date() const { return input_status_ && input_status_->is_out_of_date; }
  /// Unset for a saved run, until its files have been checked.
  const std::optional<InputStatus>& get_input_status() const { return input_status_; }
  void set_input_status(InputStatus status);

  /// True once it has level rows, or has ended.
  bool has_data() const;
  /// True while it lacks data, or a running chart or preview lacks its first plot.
  bool is_awaiting_data() const;
  bool is_reference_pending() const { return is_pending_ || reference_job_.is_running(); }

  /// The last `preview_plot` of the chart `kind`; null if none was requested.
  const ComputedChart* find_preview(const std::string& kind) const;
  /// True if it has level rows, and no preview of them with these arguments is done or running.
  bool needs_preview(const std::string& kind, const Table& options,
                     const std::string& output) const;
  void compute_preview(const std::string& kind, const Table& options, const std::string& output);
  bool is_previewing() const;

  bool is_pending() const { return is_pending_; }
  bool is_estimating() const { return estimate_job_.is_running(); }
  /// True if it reused earlier samples, so that a run from scratch would differ slightly.
  bool is_resumed() const { return resumed_samples_.valid(); }
  /// Seconds since its most recent running job started; infinite if no job is running.
  double get_min_job_age() const;

  /// Reuses the samples of `previous` if it differs only by a larger tolerance. `previous` must
  /// have ended or be about to be cancelled.
  void reuse_samples(const ExperimentRun& previous);
  void start_estimate();
  void compute_chart(const std::string& kind, const Table& options, const std::string& output = {});
  void stop_jobs();
  void stop_chart(const std::string& kind);
  void remove_chart(const std::string& kind);
  void requeue_stopped_jobs();
  /// Cancels unfinished jobs and frees the sampler. Called when the run is no longer displayed.
  void cancel_jobs();

 private:
  using Samples = std::shared_future<std::shared_ptr<const SampleStore>>;

  void start_reference_job();
  void set_result(Result result);

  Problem problem_;  ///< If `sampler` is null, each job builds its own.
  Listener notify_changed_;
  Result result_;
  std::optional<Reference> reference_;
  std::optional<InputStatus> input_status_;
  std::uint64_t revision_;
  bool is_pending_ = true;
  Samples resumed_samples_;
  Samples samples_;
  std::map<std::string, ComputedChart> charts_;
  std::map<std::string, ComputedChart> previews_;
  Job estimate_job_;
  Job reference_job_;
};

Experiment strip_chart_options(const Experiment& experiment);

}  // namespace levelscope::ui
