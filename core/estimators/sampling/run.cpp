#include "core/estimators/sampling/run.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <utility>

#include "core/base/text.hpp"
#include "core/estimators/sampling/best_result.hpp"
#include "core/numerics/stats/normal.hpp"
#include "levelscope/errors.hpp"

namespace levelscope {
namespace {

/// Two days on one core.
constexpr double kMaxRunNanoseconds = 2 * 86400e9;
constexpr double kWorkerWarmUpSeconds = 5;
/// The minimum cost ratio between points of the history, which bounds their number.
constexpr double kHistorySpacing = 1.05;

/// The diagnostic for reaching the limit `name`. `value` follows that name in the message.
Diagnostic make_limit_warning(const EstimatorSettings& settings, const std::string& name,
                              const std::string& value) {
  const std::string key = "estimator." + name;
  return {.message = std::format("The run reached its {}{} before it met the tolerance. Increase "
                                 "{} or the tolerance.",
                                 name, value, key),
          .key = key,
          .overrides = settings.spend_budget ? StringList() : StringList{key + "="}};
}

}  // namespace

Run::Run(const LevelSampler& problem, EstimatorSettings run_settings, const Control& outer,
         ResultListener listener)
    : sampler(problem),
      traits(problem.traits()),
      settings(std::move(run_settings)),
      control(outer.add_time_limit(settings.time_limit)
                  .replace_listener([this, outer](const std::string& activity, double fraction) {
                    outer.report_progress(activity, fraction);
                    const std::string resumed = std::exchange(result.activity, activity);
                    const double progress = std::exchange(result.progress, fraction);
                    publish_result();
                    result.activity = resumed;
                    result.progress = progress;
                  })),
      engine(problem, settings.seed, settings.replication, control,
             settings.resume && settings.resume->content_hash == settings.content_hash
                 ? *settings.resume
                 : SampleStore()),
      listener_(std::move(listener)),
      started_(get_clock_seconds()) {
  result.content_hash = settings.content_hash;
  result.estimator = settings.kind;
  result.tolerance = settings.tolerance;
  result.confidence = settings.confidence;
  result.cost_unit = traits.cost_unit;
  result.theory = traits.theory;
  result.diagnostics = settings.input_diagnostics;
  result.diagnostics.add_entries(traits.diagnostics);
}

Result Run::run_to_completion(const std::function<void(Run&)>& work, StopReason success) {
  try {
    work(*this);
    engine.rethrow_failure();
    if (result.status == Status::kRunning) {
      result.end_run(success);
      result.provisional = false;
      result.progress = 1;
    }
  } catch (const RunEnded& ended) {
    result.end_run(ended.reason, ended.detail);
    result.repair = ended.repair;
  } catch (const Interrupted&) {
    if (control.is_stop_requested()) {
      result.end_run(StopReason::kInterrupted,
                     {.message = "Stopped before the tolerance was met. Run again to finish."});
    } else {
      result.end_run(StopReason::kTimeLimit, make_limit_warning(settings, "time_limit", ""));
    }
  }
  if (result.status == Status::kDiverged) {
    set_estimate(kUnknown, kUnknown, kUnknown);
    result.provisional = true;
    result.metrics.clear();
  }
  restore_best_estimate(result, best_);
  result.activity.clear();
  listener_ = nullptr;
  publish_result();
  engine.get_store().content_hash = settings.content_hash;
  result.samples = std::make_shared<const SampleStore>(engine.get_store());
  return result;
}

EstimatorSettings Run::make_child_settings(double spent_cost) const {
  EstimatorSettings child = settings;
  child.cost_limit = require_cost_budget(spent_cost);
  child.resume = nullptr;
  return child;
}

void Run::run_child(const LevelSampler& levels, const EstimatorSettings& child_settings,
                    const std::function<void(Run&)>& work, const std::function<void()>& amend) {
  const auto adopt_result = [&](Result adopted) {
    adopted.estimator = settings.kind;
    adopted.tolerance = settings.tolerance;
    adopted.history = std::move(result.history);
    result = std::move(adopted);
    amend();
  };
  Run child(levels, child_settings, control.replace_listener({}), [&](const Result& snapshot) {
    adopt_result(snapshot);
    publish_result();
  });
  adopt_result(child.run_to_completion(work));
}

bool Run::draw_wave(std::span<const SampleTarget> targets) {
  engine.rethrow_failure();
  const double nanoseconds = engine.get_remaining_nanoseconds(targets);
  if (nanoseconds <= 0) {
    return false;
  }
  require_feasible_time(nanoseconds);
  // A wave draws at least one group of each term, so that cost must remain.
  const double group = traits.worker_count > 0 ? 1 : RandomStream::kGroupSize;
  double min_cost = 0;
  for (const SampleTarget& target : targets) {
    min_cost += group * get_sample_cost(sampler, target.term);
  }
  return engine.draw_wave(targets, require_cost_budget(min_cost));
}

double Run::require_cost_budget(double cost) const {
  const double remaining_cost = settings.cost_limit - engine.get_cost() - cost;
  if (remaining_cost <= 0) {
    const std::string limit =
        std::format(" of {} {}", format_rounded(settings.cost_limit), traits.cost_unit);
    throw RunEnded(StopReason::kCostLimit, make_limit_warning(settings, "cost_limit", limit));
  }
  return remaining_cost;
}

void Run::require_feasible_time(double nanoseconds) {
  // The first requests are too small for their times to be representative.
  if (traits.worker_count > 0 && get_clock_seconds() > started_ + kWorkerWarmUpSeconds) {
    nanoseconds *= get_measured_time_ratio(sampler);
  }
  if (nanoseconds < kMaxRunNanoseconds * std::max(traits.worker_count, 1)) {
    return;
  }
  const bool finite = std::isfinite(nanoseconds);
  Diagnostic warning =
      make_warning("long-run", "The tolerance {} is unreachable: it would take {} on one core.",
                   format_rounded(settings.tolerance),
                   finite ? "at least " + format_duration(nanoseconds / 1e9) : "an unbounded time");
  warning.key = "estimator.tolerance";
  if (!finite || (std::isinf(control.get_remaining_seconds()) && std::isinf(settings.cost_limit))) {
    warning.message += " Increase it, or set time_limit to get a partial result.";
    throw RunEnded(StopReason::kToleranceUnreachable, warning);
  }
  if (!result.diagnostics.has_code(warning.code)) {
    result.diagnostics.add_entry(warning);
  }
}

void Run::set_estimate(double value, double standard_error, double bias,
                       double degrees_of_freedom) {
  const double z = std::isinf(degrees_of_freedom)
                       ? compute_critical_z(settings.confidence)
                       : compute_critical_t(settings.confidence, degrees_of_freedom);
  const double half_width = z * standard_error + (std::isnan(bias) ? 0 : bias);
  result.estimate = value;
  result.standard_error = standard_error;
  result.bias = bias;
  result.low = value - half_width;
  result.high = value + half_width;
}

void Run::replace_warning(const char* code, const std::string& message) {
  result.diagnostics.remove_code(code);
  if (!message.empty()) {
    result.diagnostics.add_warning(code, "{}", message);
  }
}

void Run::set_metric(Metric metric) {
  const auto found = std::ranges::find(result.metrics, metric.key, &Metric::key);
  if (found == result.metrics.end()) {
    result.metrics.push_back(std::move(metric));
  } else {
    *found = std::move(metric);
  }
}

void Run::publish_result() {
  result.seconds = get_clock_seconds() - started_;
  std::vector<HistoryPoint>& history = result.history;
  if (has_better_interval(result, best_)) {
    std::vector<HistoryPoint> kept = std::exchange(history, {});
    best_ = result;
    history = std::move(kept);
  }
  if (std::isfinite(result.estimate) && result.cost > 0) {
    const std::size_t size = history.size();
    if ((size >= 1 && history.back().cost >= result.get_total_cost()) ||
        (size >= 2 && history.back().cost < kHistorySpacing * history[size - 2].cost)) {
      history.pop_back();
    }
    history.push_back(
        {result.get_total_cost(), result.estimate, result.low, result.high, result.provisional});
  }
  if (listener_) {
    listener_(result);
  }
}

}  // namespace levelscope
