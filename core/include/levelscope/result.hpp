#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "levelscope/diagnostics.hpp"

namespace levelscope {

/// An unknown value. It is null in JSON and an empty cell in CSV.
inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

enum class Status { kRunning, kConverged, kStopped, kDiverged };

/// Why a run ended. Unless it converged, a diagnostic has `to_string(reason)` as its code.
enum class StopReason {
  kNone,  ///< The run is under way, or was saved without a reason.
  kToleranceMet,
  kBudgetSpent,  ///< With `spend_budget`: the best interval within the limits.
  kCompleted,    ///< A computation that has no tolerance has ended.
  kInterrupted,  ///< The caller requested a stop.
  kTimeLimit,
  kCostLimit,
  kSampleLimit,           ///< The seeds or quasi-random points are exhausted.
  kLevelLimit,            ///< The bias is too large, and there is no finer level.
  kToleranceUnreachable,  ///< It would take days, or exceeds double precision.
  kBiasUnknown,           ///< The levels show no decay from which to estimate the bias.
  kHeavyTail,             ///< The variance may be infinite.
  kZeroVariance,          ///< All samples are equal, so there is no interval.
  kZeroEstimate,          ///< A relative tolerance, of a value indistinguishable from 0.
  kInconsistentLevels,    ///< The coarse and fine means of a level differ.
  kCheckFailed,           ///< An `IndependentCheck` contradicts the levels.
  kQuantileUnresolved,
  kProjectionOnly,      ///< There is a projected cost and no estimate.
  kSamplesUnavailable,  ///< The sampler cannot draw what the estimator needs.
  kWorkerFailed,
  kError,      ///< An exception ended the run.
  kNotFinite,  ///< Diverged: a sample is infinite or NaN.
  kUnstable,   ///< Diverged: the values grow without bound.
};

enum class Basis {
  kMeasured,   ///< A classical estimator ran.
  kEmulated,   ///< A quantum algorithm ran on exact measurement distributions; its calls were
               ///< counted.
  kProjected,  ///< Nothing ran at this tolerance; the cost is the planner's.
};

std::string_view to_string(Status status);
std::string_view to_string(StopReason reason);
std::string_view to_string(Basis basis);
Status get_status(StopReason reason);

/// A number that only some problems or estimators report.
struct Metric {
  std::string key;    ///< Its JSON field and CSV column, in snake_case.
  std::string label;  ///< Its display name.
  double value = kUnknown;
};

/// The value of the metric with `key`, or `kUnknown`.
double get_metric_value(const std::vector<Metric>& metrics, std::string_view key);

/// With refinement factor M: |E[P_l − P_(l−1)]| ∝ M^(−αl), V_l ∝ M^(−βl), C_l ∝ M^(γl).
struct Rates {
  double alpha = kUnknown;
  double beta = kUnknown;
  double gamma = kUnknown;
};

/// The line y = first · ratio^level, and the levels that it was fitted to (none: no fit).
struct LevelFit {
  double first = kUnknown;
  double ratio = kUnknown;
  std::vector<int> levels;
  double slope_error = kUnknown;  ///< The standard error of ln(ratio).
};

/// One term of the estimate: P_l − P_(l−1), or P_l alone on level 0 and in a one-level estimator.
struct LevelRow {
  int level = 0;
  std::int64_t samples = 0;
  double mean = kUnknown;
  double variance = kUnknown;
  double kurtosis = kUnknown;
  double cost = kUnknown;  ///< Of one sample.
  double fine_mean = kUnknown;
  double fine_variance = kUnknown;
  double fine_kurtosis = kUnknown;
  std::int64_t non_finite = 0;
  double oracle_calls = kUnknown;
  std::vector<Metric> metrics;
  /// Effective independent samples per sample: above 1 for quasi-random points.
  double effective_sample_ratio = 1;
  double mean_absolute = kUnknown;  ///< See `Assessment::mean_absolute`.
  bool is_base_term = false;  ///< True for P_l itself: the first term of a sum, not a correction.

  double get_effective_samples() const {
    return static_cast<double>(samples) * effective_sample_ratio;
  }
};

/// The estimate after `cost` had been spent.
struct HistoryPoint {
  double cost = 0;
  double estimate = kUnknown;
  double low = kUnknown;
  double high = kUnknown;
  bool provisional = true;
};

/// How a run that failed an `IndependentCheck` can be repeated.
struct CheckRepair {
  int check = -1;     ///< The index in `SamplerTraits::checks`; negative if there is no repair.
  int min_level = 0;  ///< Above 0: the first level to use. Otherwise the check's replacement.
};

/// Identifies one of several outputs. A number that does not apply is `kUnknown`.
struct OutputLabel {
  std::string name;  ///< Empty for a payoff that has no named outputs.
  double time = kUnknown;
  double strike = kUnknown;
};

class SampleStore;

/// A snapshot of a run, under way or ended.
struct Result {
  Status status = Status::kRunning;
  StopReason stop_reason = StopReason::kNone;
  Basis basis = Basis::kMeasured;
  std::string estimator;
  double tolerance = kUnknown;
  double confidence = kUnknown;

  double estimate = kUnknown;
  /// The interval for the true value: sampling error, bias and any emulation error.
  double low = kUnknown;
  double high = kUnknown;
  double standard_error = kUnknown;
  double bias = kUnknown;
  /// True until the bias and every level's variance have been estimated.
  bool provisional = true;

  double cost = 0;
  double pilot_cost = 0;  ///< Spent on planning; not included in `cost`.
  double oracle_calls = kUnknown;
  std::string cost_unit;
  double seconds = 0;  ///< On this machine; never quantum time.
  double progress = 0;
  std::string activity;  ///< What a running estimator is doing.

  Rates rates;
  Rates rate_errors;  ///< The standard errors of `rates`.
  Rates theory;
  LevelFit mean_fit;
  LevelFit variance_fit;
  std::vector<LevelRow> levels;
  /// The coupled levels behind `rates`, when they are not `levels` themselves.
  std::vector<LevelRow> pilot_levels;
  std::vector<HistoryPoint> history;
  std::vector<Metric> metrics;
  Diagnostics diagnostics;

  CheckRepair repair;  ///< Consumed by `estimate`, and never saved.

  /// The result of each output, if the problem has a list of them. The fields above are then those
  /// of the primary output, except that the status, the cost and the diagnostics cover all.
  std::vector<Result> outputs;
  OutputLabel label;  ///< Of an element of `outputs`, or of the primary output.

  /// `EstimatorSettings::content_hash` of the run.
  std::string content_hash;
  /// On an ended run: its samples, from which a later run can resume.
  std::shared_ptr<const SampleStore> samples;

  /// Compare runs by this: some estimators discard pilot samples that others reuse.
  double get_total_cost() const { return cost + pilot_cost; }
  /// Sets `stop_reason` and `status`, and adds `detail` as the reason's warning unless it is empty.
  void end_run(StopReason reason, Diagnostic detail = {});
  /// The message of the diagnostic for `stop_reason`; empty if there is none.
  std::string get_stop_message() const;
};

}  // namespace levelscope
