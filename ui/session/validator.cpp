#include "ui/session/validator.hpp"

#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/choices.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"

namespace levelscope::ui {

namespace {

constexpr int kDeferralPollMilliseconds = 5;
/// The range of the interval between validations during a drag. The minimum leaves time to paint.
constexpr double kMinDragIntervalSeconds = 0.06;
constexpr double kMaxDragIntervalSeconds = 0.35;
/// Testing every entry would delay the first results, so it waits this long at most for them.
constexpr int kAvailabilityDelayMilliseconds = 300;

}  // namespace

Validator::Validator(Document& document) : document_(document) {
  connect(&document, &Document::state_replaced, this, [this](const DocumentState& previous) {
    if (previous.experiment != document_.get_experiment()) {
      request_validation();
    }
  });
  connect(&document, &Document::drag_changed, this,
          [this](bool is_dragging) { is_dragging_ = is_dragging; });
  connect(&deferral_timer_, &QTimer::timeout, this, &Validator::request_validation);
  connect(&availability_timer_, &QTimer::timeout, this, &Validator::start_availability_job);
  start_validation();
}

void Validator::request_validation() {
  const double min_interval = has_results_ ? kMinDragIntervalSeconds : kMaxDragIntervalSeconds;
  if (!is_dragging_ ||
      (!validation_job_.is_running() && validation_job_.get_elapsed_seconds() >= min_interval)) {
    start_validation();
  } else if (!has_deferred_edit()) {
    deferral_timer_.start(kDeferralPollMilliseconds);
    Q_EMIT activity_changed();
  }
}

void Validator::start_validation() {
  deferral_timer_.stop();
  availability_timer_.stop();
  availability_job_.cancel_work();
  // The pins are not captured, because their runs must not leave the GUI thread.
  const DocumentState& state = document_.get_state();
  const auto run_job = [this, experiment = state.experiment, cache = state.cache,
                        tolerance_basis = state.tolerance_basis](
                           const Control& control, const Job::Publish&) -> Job::Callback {
    AdjustedProblem adjusted = make_adjusted_problem(experiment, *cache);
    if (tolerance_basis) {
      rescale_tolerance(adjusted, *tolerance_basis, control);
    }
    return [this, adjusted] {
      // The adjustments of an earlier experiment would overwrite a deferred edit.
      if (!has_deferred_edit()) {
        document_.apply_adjustments(adjusted);
      }
      accepted_ = adjusted.experiment;
      accept_problem(adjusted.problem);
    };
  };
  validation_job_.start_work(run_job, [this](const InputError& error) {
    error_ = error;
    start_availability_job();
    Q_EMIT validation_changed();
    Q_EMIT activity_changed();
  });
  Q_EMIT activity_changed();
}

void Validator::accept_problem(const Problem& problem) {
  error_.reset();
  has_results_ = false;
  for (const Entry* chart : get_catalogue().get_entries(Role::kChart)) {
    set_unavailable_reason(
        chart, is_chart_applicable(*chart, problem) ? "" : "It needs " + chart->requirement + ".");
  }
  Q_EMIT problem_accepted(problem);
  availability_timer_.start(kAvailabilityDelayMilliseconds);
  Q_EMIT validation_changed();
  Q_EMIT activity_changed();
}

void Validator::acknowledge_results() {
  has_results_ = true;
  if (availability_timer_.isActive() && !has_deferred_edit()) {
    start_availability_job();
  }
}

void Validator::start_availability_job() {
  availability_timer_.stop();
  const auto run_job = [this, experiment = document_.get_experiment()](
                           const Control& control, const Job::Publish&) -> Job::Callback {
    return [this, reasons = find_unavailable_choices(experiment, control)] {
      for (const auto& [entry, reason] : reasons) {
        // An invalid experiment has no sampler to test the estimators against.
        if (!error_ || entry->role != Role::kEstimator) {
          set_unavailable_reason(entry, reason);
        }
      }
      Q_EMIT validation_changed();
      Q_EMIT activity_changed();
    };
  };
  availability_job_.start_work(run_job, [this](const InputError&) { Q_EMIT activity_changed(); });
}

void Validator::set_unavailable_reason(const Entry* entry, const std::string& reason) {
  if (reason.empty()) {
    unavailable_reasons_.erase(entry);
  } else {
    unavailable_reasons_[entry] = reason;
  }
}

std::string Validator::get_unavailable_reason(const Entry& entry) const {
  return is_available(entry) ? std::string() : unavailable_reasons_.at(&entry);
}

}  // namespace levelscope::ui
