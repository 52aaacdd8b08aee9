#include "ui/session/input_monitor.hpp"

#include <algorithm>

#include "core/catalogue/input_snapshot.hpp"
#include "ui/session/experiment_run.hpp"

namespace levelscope::ui {
namespace {

constexpr int kCheckMilliseconds = 1000;

struct InputCheck {
  std::weak_ptr<ExperimentRun> run;  ///< Locked only on the GUI thread.
  Experiment experiment;
  std::string content_hash;
  InputStatus status;
};

}  // namespace

InputMonitor::InputMonitor(RunLister list_runs) : list_runs_(std::move(list_runs)) {
  QObject::connect(&timer_, &QTimer::timeout, [this] {
    if (!job_.is_running()) {
      start_check();
    }
  });
  timer_.start(kCheckMilliseconds);
}

void InputMonitor::start_check() {
  std::vector<InputCheck> checks;
  for (const std::shared_ptr<ExperimentRun>& run : list_runs_()) {
    InputStatus status = run->get_input_status().value_or(InputStatus());
    if (status.files == nullptr || !status.files->list_files().empty()) {
      checks.push_back({run, run->get_experiment(), run->get_content_hash(), std::move(status)});
    }
  }
  if (checks.empty()) {
    return;
  }
  job_.start_work([checks](const Control& control, const Job::Publish&) -> Job::Callback {
    std::vector<std::pair<std::weak_ptr<ExperimentRun>, InputStatus>> results;
    results.reserve(checks.size());
    for (const InputCheck& check : checks) {
      control.checkpoint();
      results.emplace_back(check.run,
                           check_input_files(check.experiment, check.content_hash, check.status));
    }
    return [results] {
      for (const auto& [checked_run, status] : results) {
        if (const std::shared_ptr<ExperimentRun> run = checked_run.lock()) {
          run->set_input_status(status);
        }
      }
    };
  });
}

bool InputMonitor::is_busy() const {
  return job_.is_running() && std::ranges::any_of(list_runs_(), [](const auto& run) {
           return !run->get_input_status().has_value();
         });
}

}  // namespace levelscope::ui
