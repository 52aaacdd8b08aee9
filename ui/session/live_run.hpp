#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "core/catalogue/problem.hpp"
#include "ui/charts/layer.hpp"

namespace levelscope::ui {

class ExperimentRun;

/// Why a problem was built. A later enumerator replaces a run in more cases.
enum class RunRequest {
  kEdit,     ///< A run whose files alone have changed stays, as out of date.
  kRefresh,  ///< Such a run is replaced.
  kRestart,  ///< Every run is replaced.
};

bool needs_new_run(const ExperimentRun& run, const Problem& problem, RunRequest request);

/// The sequence of runs that follows the edits of one experiment. An earlier result or plot stays
/// on display until the latest run has its own, and becomes stale if that takes too long.
class LiveRun {
 public:
  struct RetainedLayer {
    Layer layer;
    std::optional<double> superseded_time;
    bool is_expired = false;
  };

  explicit LiveRun(std::shared_ptr<ExperimentRun> run);

  const std::shared_ptr<ExperimentRun>& get_latest() const { return latest_; }
  /// The most recent run that has data.
  const std::shared_ptr<ExperimentRun>& get_displayed() const { return displayed_; }
  void replace_run(std::shared_ptr<ExperimentRun> run);
  /// Records that an edit has left the latest run as it is.
  void confirm_run();

  /// `is_awaited`: an edit has not produced its run yet. `is_paused`: no job will start.
  /// Returns true if something will expire, so that it must be called again.
  bool update_display(bool is_awaited, bool is_paused);
  bool is_latest_stale() const { return is_expired_ && is_awaited_; }
  bool is_displayed_stale() const;

  /// The last layer with content that the chart `kind` showed; null if there is none.
  const RetainedLayer* find_layer(const std::string& kind) const;
  void retain_layer(const std::string& kind, const Layer& layer) { layers_[kind] = {layer}; }
  void discard_layer(const std::string& kind) { layers_.erase(kind); }
  /// Starts the expiry of each retained layer.
  void supersede_layers();

 private:
  std::shared_ptr<ExperimentRun> latest_;
  std::shared_ptr<ExperimentRun> displayed_;
  std::map<std::string, RetainedLayer> layers_;
  std::optional<double> superseded_time_;
  bool is_awaited_ = false;
  bool is_expired_ = false;
};

}  // namespace levelscope::ui
