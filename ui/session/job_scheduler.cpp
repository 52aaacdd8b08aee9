#include "ui/session/job_scheduler.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/outputs.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {
namespace {

constexpr int kPollMilliseconds = 250;

ChartGroup get_chart_group(const Entry& chart) { return chart.find_part<ChartPart>()->group; }

}  // namespace

JobScheduler::JobScheduler(const Document& document, const Validator& validator,
                           RunLister list_runs, std::function<void()> request_update)
    : document_(document),
      validator_(validator),
      list_runs_(std::move(list_runs)),
      request_update_(std::move(request_update)) {
  timer_.setSingleShot(true);
  QObject::connect(&timer_, &QTimer::timeout, request_update_);
}

void JobScheduler::watch_chart(const Entry& chart) {
  watched_.insert(&chart);
  // While paused, a problem or quantum chart that becomes visible is still computed.
  if (paused_ && get_chart_group(chart) != ChartGroup::kRun &&
      get_chart_group(chart) != ChartGroup::kStudy) {
    requested_.insert(&chart);
  }
  request_update_();
}

void JobScheduler::unwatch_chart(const Entry& chart) {
  if (const auto found = watched_.find(&chart); found != watched_.end()) {
    watched_.erase(found);
  }
}

void JobScheduler::request_chart(const Entry& chart) {
  requested_.insert(&chart);
  stopped_.erase(&chart);
  for (const ListedRun& listed : list_runs_()) {
    listed.latest->remove_chart(chart.kind);
  }
  request_update_();
}

void JobScheduler::stop_chart(const Entry& chart) {
  requested_.erase(&chart);
  stopped_.insert(&chart);
  for (const ListedRun& listed : list_runs_()) {
    listed.latest->stop_chart(chart.kind);
  }
  request_update_();
}

void JobScheduler::pause_jobs() {
  paused_ = true;
  page_job_.request_stop();
  requested_.clear();
  request_update_();
}

void JobScheduler::resume_jobs() {
  paused_ = false;
  stopped_.clear();
  request_update_();
}

bool JobScheduler::is_chart_required(const Entry& chart) const {
  const bool automatic =
      !paused_ && get_chart_group(chart) != ChartGroup::kStudy && !stopped_.contains(&chart);
  return watched_.contains(&chart) && chart.find_part<ChartPart>()->compute_plot &&
         validator_.is_available(chart) && (automatic || requested_.contains(&chart));
}

std::vector<JobScheduler::Task> JobScheduler::list_pending_tasks() const {
  std::vector<Task> tasks;
  // A run that is both pinned and compared is listed twice.
  const auto add_task = [&](const ListedRun& listed, const Entry* chart) {
    if (std::ranges::none_of(tasks, [&](const Task& task) {
          return task.run == listed.latest.get() && task.chart == chart;
        })) {
      tasks.push_back({listed.latest.get(), chart, listed.live || listed.is_current});
    }
  };
  std::vector<ListedRun> runs = list_runs_();
  std::ranges::stable_partition(runs, &ListedRun::is_current);
  for (const ListedRun& listed : runs) {
    if (listed.latest->is_pending() && !paused_) {
      add_task(listed, nullptr);
    }
  }
  runs = filter_visible_runs(std::move(runs));
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    if (!is_chart_required(*chart)) {
      continue;
    }
    for (const ListedRun& listed : filter_chart_runs(document_, *chart, runs)) {
      if (find_matching_chart(document_, validator_, *chart, *listed.latest, runs.size() > 1) ==
          nullptr) {
        add_task(listed, chart);
      }
    }
  }
  std::erase_if(tasks, [](const Task& task) {
    return find_blocked_launch(task.run->get_experiment()).has_value();
  });
  return tasks;
}

// A preview draws no samples, so it is not queued, and tables can use it while its chart is hidden.
std::vector<JobScheduler::Task> JobScheduler::list_pending_previews() const {
  std::vector<Task> tasks;
  const std::vector<ListedRun> runs = filter_visible_runs(list_runs_());
  const bool overlaid = runs.size() > 1;
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    if (!chart->find_part<ChartPart>()->preview_plot || !std::isfinite(exclusive_seconds_)) {
      continue;
    }
    for (const ListedRun& listed : runs) {
      ExperimentRun& run = *listed.latest;
      if (is_plot_awaited(find_matching_chart(document_, validator_, *chart, run, overlaid)) &&
          run.needs_preview(chart->kind,
                            make_chart_options(document_, validator_, *chart, run, overlaid),
                            find_other_output(run.get_result(), document_.get_experiment()))) {
        tasks.push_back({&run, chart});
      }
    }
  }
  return tasks;
}

double JobScheduler::get_min_job_age() const {
  double age = kInfinity;
  for (const ListedRun& listed : list_runs_()) {
    age = std::min(age, listed.latest->get_min_job_age());
  }
  return age;
}

void JobScheduler::dispatch_jobs() {
  const bool overlaid = filter_visible_runs(list_runs_()).size() > 1;
  for (const Task& task : list_pending_previews()) {
    task.run->compute_preview(
        task.chart->kind,
        make_chart_options(document_, validator_, *task.chart, *task.run, overlaid),
        find_other_output(task.run->get_result(), document_.get_experiment()));
  }
  for (const Task& task : list_pending_tasks()) {
    const bool has_priority =
        task.is_live && std::isfinite(exclusive_seconds_) &&
        (task.chart == nullptr || get_chart_group(*task.chart) != ChartGroup::kRun);
    if (!has_priority && get_min_job_age() < exclusive_seconds_) {
      timer_.start(kPollMilliseconds);
    } else if (task.chart == nullptr) {
      task.run->start_estimate();
    } else {
      task.run->compute_chart(
          task.chart->kind,
          make_chart_options(document_, validator_, *task.chart, *task.run, overlaid),
          find_other_output(task.run->get_result(), document_.get_experiment()));
    }
  }
}

bool JobScheduler::is_busy() const {
  return std::isfinite(get_min_job_age()) || !list_pending_tasks().empty() ||
         page_job_.is_running() || !list_pending_previews().empty() ||
         std::ranges::any_of(list_runs_(), &ExperimentRun::is_previewing, &ListedRun::latest);
}

bool JobScheduler::is_computing_chart(const Entry& chart) const {
  const auto is_computing = [&](const ListedRun& listed) {
    const ComputedChart* computed = listed.latest->find_chart(chart.kind);
    return computed != nullptr && computed->job.is_running();
  };
  return std::ranges::any_of(list_runs_(), is_computing) ||
         std::ranges::any_of(list_pending_tasks(),
                             [&](const Task& task) { return task.chart == &chart; });
}

}  // namespace levelscope::ui
