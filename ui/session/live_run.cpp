#include "ui/session/live_run.hpp"

#include <utility>

#include "ui/session/experiment_run.hpp"

namespace levelscope::ui {
namespace {

/// Superseded content is not dimmed before this, so that a slider drag does not flicker.
constexpr double kExpirySeconds = 0.5;

}  // namespace

bool needs_new_run(const ExperimentRun& run, const Problem& problem, RunRequest request) {
  if (request == RunRequest::kEdit) {
    return strip_chart_options(problem.experiment) != run.get_experiment();
  }
  return request == RunRequest::kRestart || !run.matches_problem(problem);
}

LiveRun::LiveRun(std::shared_ptr<ExperimentRun> run)
    : latest_(std::move(run)), displayed_(latest_) {}

void LiveRun::replace_run(std::shared_ptr<ExperimentRun> run) {
  latest_ = std::move(run);
  supersede_layers();
}

void LiveRun::confirm_run() {
  if (displayed_ == latest_) {
    superseded_time_.reset();
  }
}

void LiveRun::supersede_layers() {
  for (auto& [kind, retained] : layers_) {
    retained.superseded_time = retained.superseded_time.value_or(get_clock_seconds());
  }
}

bool LiveRun::update_display(bool is_awaited, bool is_paused) {
  if (displayed_ != latest_ && (latest_->has_data() || !displayed_->has_data())) {
    displayed_ = latest_;
    superseded_time_.reset();
  }
  is_awaited_ = is_awaited;
  if (is_awaited) {
    supersede_layers();
  }
  const double now = get_clock_seconds();
  superseded_time_ = is_awaited || displayed_ != latest_
                         ? std::optional(superseded_time_.value_or(now))
                         : std::nullopt;
  bool will_expire = false;
  const auto check_expiry = [&](const std::optional<double>& superseded_time) {
    const bool is_expired =
        superseded_time && (is_paused || now - *superseded_time > kExpirySeconds);
    will_expire = will_expire || (superseded_time && !is_expired);
    return is_expired;
  };
  is_expired_ = check_expiry(superseded_time_);
  for (auto& [kind, retained] : layers_) {
    retained.is_expired = check_expiry(retained.superseded_time);
  }
  return will_expire;
}

bool LiveRun::is_displayed_stale() const {
  return is_expired_ &&
         (is_awaited_ || displayed_->get_content_hash() != latest_->get_content_hash());
}

const LiveRun::RetainedLayer* LiveRun::find_layer(const std::string& kind) const {
  const auto found = layers_.find(kind);
  return found == layers_.end() ? nullptr : &found->second;
}

}  // namespace levelscope::ui
