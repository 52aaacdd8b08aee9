#pragma once

#include <span>
#include <stdexcept>
#include <string>

#include "core/estimators/sampling/engine.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope {

/// Ends a run before it meets its tolerance. `detail` becomes a warning on the partial result.
class RunEnded : public std::runtime_error {
 public:
  RunEnded(StopReason stop_reason, Diagnostic stop_detail)
      : std::runtime_error(stop_detail.message),
        reason(stop_reason),
        detail(std::move(stop_detail)) {}
  template <class... Args>
  RunEnded(StopReason stop_reason, std::format_string<Args...> format, Args&&... args)
      : RunEnded(stop_reason, make_warning("", format, std::forward<Args>(args)...)) {}

  StopReason reason;
  Diagnostic detail;
  CheckRepair repair;
};

/// A seed that is unique to `index`: the seeds of users are below 2⁵³.
inline std::uint64_t derive_seed(std::uint64_t seed, std::int64_t index) {
  return seed + (static_cast<std::uint64_t>(index) << 53);
}

/// The context of an estimator, which must keep `result` current: an exception can end the run at
/// any wave. If the estimator returns with `Status::kRunning`, the run has converged.
class Run {
 public:
  Run(const LevelSampler& problem, EstimatorSettings run_settings, const Control& outer,
      ResultListener listener);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// Calls `work` and returns the final result, also after `Interrupted` or `RunEnded`.
  Result run_to_completion(const std::function<void(Run&)>& work,
                           StopReason success = StopReason::kToleranceMet);

  /// `settings` without stored samples, and with the cost limit that remains after `spent_cost`.
  EstimatorSettings make_child_settings(double spent_cost) const;
  /// Completes `work` as a child run with its own samples. Each of its results replaces `result`,
  /// except for the estimator, the tolerance and the history, and is then adjusted by `amend`.
  void run_child(const LevelSampler& levels, const EstimatorSettings& child_settings,
                 const std::function<void(Run&)>& work, const std::function<void()>& amend);

  /// Draws one wave towards `targets`; false if they were already reached. Throws `RunEnded` at the
  /// cost limit, or if the targets are infeasible.
  bool draw_wave(std::span<const SampleTarget> targets);
  /// The part of `cost_limit` that remains after a further `cost`. Throws `RunEnded` if none does.
  double require_cost_budget(double cost) const;
  /// Throws `RunEnded` if `nanoseconds` amounts to days, or only warns if the run has a limit.
  void require_feasible_time(double nanoseconds);

  /// Sets the estimate and its interval, ± (z · standard_error + bias). `bias` may be `kUnknown`.
  /// For finite `degrees_of_freedom`, Student's t replaces z.
  void set_estimate(double value, double standard_error, double bias,
                    double degrees_of_freedom = kInfinity);
  /// Replaces the warning with `code`. An empty `message` removes it.
  void replace_warning(const char* code, const std::string& message);
  /// Adds `metric`, or replaces the one with the same key.
  void set_metric(Metric metric);
  /// Updates `seconds` and `history`, and passes a snapshot to the listener.
  void publish_result();
  /// Forgets the best estimate so far, which a run that ends at a limit would report.
  void discard_best_result() { best_ = {}; }

  const LevelSampler& sampler;
  const SamplerTraits traits;
  const EstimatorSettings settings;  ///< With `options` complete.
  const Control control;             ///< With the time limit as its deadline.
  Engine engine;
  Result result;

 private:
  ResultListener listener_;
  double started_;
  Result best_;  ///< The published result with the narrowest valid interval, without its history.
};

}  // namespace levelscope
