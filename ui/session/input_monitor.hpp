#pragma once

#include <QTimer>
#include <functional>
#include <memory>
#include <vector>

#include "ui/jobs/job.hpp"

namespace levelscope::ui {

class ExperimentRun;

/// Keeps the `InputStatus` of runs current, in the background. It polls, since notifications miss
/// files that an editor replaces, links that are redirected, and network file systems.
class InputMonitor {
 public:
  using RunLister = std::function<std::vector<std::shared_ptr<ExperimentRun>>()>;

  explicit InputMonitor(RunLister list_runs);

  /// Checks now, in place of any check under way.
  void start_check();
  /// True until every saved run has been checked once.
  bool is_busy() const;

 private:
  RunLister list_runs_;
  QTimer timer_;
  Job job_;
};

}  // namespace levelscope::ui
