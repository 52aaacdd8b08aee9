#pragma once

#include <QTimer>
#include <functional>
#include <memory>
#include <set>
#include <vector>

#include "core/catalogue/catalogue.hpp"
#include "ui/jobs/job.hpp"
#include "ui/session/runs.hpp"

namespace levelscope::ui {

class Document;
class ExperimentRun;
class Validator;

/// Schedules background jobs. The current and the compared runs start at once and share the cores;
/// pinned runs and cost charts are queued behind them. A chart is computed only while it is
/// watched.
class JobScheduler {
 public:
  using RunLister = std::function<std::vector<ListedRun>()>;

  /// `request_update` must schedule a call of `dispatch_jobs`.
  JobScheduler(const Document& document, const Validator& validator, RunLister list_runs,
               std::function<void()> request_update);

  /// Reference-counts the views that display `chart`.
  void watch_chart(const Entry& chart);
  void unwatch_chart(const Entry& chart);
  /// Recomputes `chart`. A study starts only on request, then reruns after each edit until stopped.
  void request_chart(const Entry& chart);
  void stop_chart(const Entry& chart);
  /// Called when another document is opened, so that its studies do not start automatically.
  void clear_requests() { requested_.clear(); }
  /// The visible page's own job, which `pause_jobs` stops. Call `request_dispatch` when it starts
  /// and ends.
  Job& get_page_job() { return page_job_; }
  void request_dispatch() const { request_update_(); }

  /// No job starts until `resume_jobs`.
  void pause_jobs();
  void resume_jobs();
  bool is_paused() const { return paused_; }
  /// The time for which a job runs alone before the next one starts concurrently.
  void set_exclusive_seconds(double seconds) { exclusive_seconds_ = seconds; }

  void dispatch_jobs();
  bool is_busy() const;
  /// True if a job for `chart` is running or pending for any run.
  bool is_computing_chart(const Entry& chart) const;

 private:
  struct Task {
    ExperimentRun* run = nullptr;
    const Entry* chart = nullptr;  ///< Null for the estimate itself.
    bool is_live = false;
  };

  std::vector<Task> list_pending_tasks() const;
  std::vector<Task> list_pending_previews() const;
  bool is_chart_required(const Entry& chart) const;
  double get_min_job_age() const;

  const Document& document_;
  const Validator& validator_;
  RunLister list_runs_;
  std::function<void()> request_update_;
  std::multiset<const Entry*> watched_;
  std::set<const Entry*> requested_;
  std::set<const Entry*> stopped_;
  Job page_job_;
  QTimer timer_;
  double exclusive_seconds_ = 1;
  bool paused_ = false;
};

}  // namespace levelscope::ui
