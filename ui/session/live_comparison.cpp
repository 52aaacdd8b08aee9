#include "ui/session/live_comparison.hpp"

#include <algorithm>
#include <utility>

#include "ui/session/comparisons.hpp"
#include "ui/session/experiment_run.hpp"

namespace levelscope::ui {
namespace {

void discard_compared_run(ComparedRun& compared) {
  compared.job.cancel_work();
  compared.error.reset();
  if (const std::shared_ptr<LiveRun> live = std::exchange(compared.live, nullptr)) {
    live->get_latest()->cancel_jobs();
  }
}

}  // namespace

LiveComparison::LiveComparison(std::function<void()> notify_changed)
    : notify_changed_(std::move(notify_changed)) {}

bool LiveComparison::is_building() const {
  return std::ranges::any_of(runs_,
                             [](const auto& compared) { return compared->job.is_running(); });
}

void LiveComparison::set_comparison(const Comparison& comparison) {
  Runs previous = std::exchange(runs_, {});
  runs_.reserve(comparison.values.size());
  for (const std::string& value : comparison.values) {
    const auto found = std::ranges::find_if(previous, [&](const auto& compared) {
      return compared && compared->value == value && comparison.key == comparison_.key;
    });
    runs_.push_back(found != previous.end() ? std::move(*found) : std::make_unique<ComparedRun>());
    runs_.back()->value = value;
  }
  for (const std::unique_ptr<ComparedRun>& removed : previous) {
    if (removed) {
      discard_compared_run(*removed);
    }
  }
  comparison_ = comparison;
}

void LiveComparison::restore_run(const std::string& value, std::shared_ptr<ExperimentRun> run) {
  const auto found = std::ranges::find(runs_, value, &ComparedRun::value);
  if (found != runs_.end()) {
    (*found)->live = std::make_shared<LiveRun>(std::move(run));
  }
}

void LiveComparison::mark_current_value(const Experiment& current) {
  for (const std::unique_ptr<ComparedRun>& compared : runs_) {
    compared->is_current = has_compared_value(current, comparison_.key, compared->value);
    if (compared->is_current) {
      discard_compared_run(*compared);
    }
  }
}

void LiveComparison::update_runs(const Experiment& experiment, RunRequest request) {
  for (const std::unique_ptr<ComparedRun>& owned : runs_) {
    ComparedRun* compared = owned.get();
    if (compared->is_current) {
      continue;
    }
    compared->request = std::max(compared->request, request);
    const auto run_job = [this, compared, experiment, key = comparison_.key,
                          value = compared->value](const Control& control,
                                                   const Job::Publish&) -> Job::Callback {
      control.checkpoint();
      return [this, compared, problem = make_compared_problem(experiment, key, value)] {
        accept_problem(*compared, problem);
      };
    };
    compared->job.start_work(run_job, [this, compared](const InputError& error) {
      discard_compared_run(*compared);
      compared->error = error;
      notify_changed_();
    });
  }
}

void LiveComparison::accept_problem(ComparedRun& compared, const Problem& problem) {
  compared.error.reset();
  const RunRequest request = std::exchange(compared.request, RunRequest::kEdit);
  if (!compared.live) {
    compared.live =
        std::make_shared<LiveRun>(std::make_shared<ExperimentRun>(problem, notify_changed_));
  } else if (const std::shared_ptr<ExperimentRun> previous = compared.live->get_latest();
             needs_new_run(*previous, problem, request)) {
    const auto next = std::make_shared<ExperimentRun>(problem, notify_changed_);
    next->reuse_samples(*previous);
    compared.live->replace_run(next);
    previous->cancel_jobs();
  } else {
    compared.live->confirm_run();
  }
  notify_changed_();
}

}  // namespace levelscope::ui
