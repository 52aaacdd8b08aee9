#pragma once

#include <functional>
#include <vector>

#include "core/studies/timed_run.hpp"

namespace levelscope {

class CostForecast;

struct SweepPlan {
  StringList estimators;  ///< Empty for all applicable estimators.
  /// Empty for 8, 4, 2 and 1 times the experiment's tolerance. Relative if that is relative.
  DoubleVector tolerances;
  int repeats = 10;
  double reference = kUnknown;  ///< NaN for the problem's reference value.
  bool project_only = false;
  /// A point whose repeats would take longer than this on one core, by the cost model, is
  /// projected.
  double seconds_per_point = 60;
  const CostForecast* forecast = nullptr;  ///< Null to run a new pilot.
  int max_repeats = 0;                     ///< The repeat count if `seconds_per_point` allows.
  bool runs_only = false;                  ///< True to skip the projection of every point.
};

struct SweepPoint {
  std::string estimator;
  double tolerance = kUnknown;
  Basis basis = Basis::kProjected;
  double cost = kUnknown;  ///< The mean over repeats, pilot included.
  double mse = kUnknown;
  double coverage = kUnknown;
  int repeats = 0;
  double pilot_cost = kUnknown;  ///< The part of a measured `cost` spent on pilots.
  Failure failure{};             ///< Set if any run did not converge.
};

/// The p in cost ∝ tolerance^(−p).
struct CostExponent {
  std::string estimator;
  double fitted = kUnknown;
  double theory = kUnknown;
  double standard_error = kUnknown;  ///< Of `fitted`.
};

/// The standard error of the p that `rates` imply for estimator `kind`, given their `errors`.
double propagate_rate_errors(std::string_view kind, const Rates& rates, const Rates& errors);

/// For each applicable estimator, p from `result.rates` and from `result.theory`.
std::vector<CostExponent> compute_implied_exponents(const Problem& problem, const Result& result);

struct Sweep {
  Status status = Status::kRunning;
  StopReason stop_reason = StopReason::kNone;
  double reference = kUnknown;
  std::string cost_unit;
  std::vector<SweepPoint> points;
  std::vector<CostExponent> exponents;
  Diagnostics diagnostics;
};

/// Converts a relative tolerance to an absolute one, which takes a short run. Throws `Interrupted`
/// or `RunEnded`.
Problem make_tolerance_absolute(Problem problem, const Control& control);

/// Measures cost against MSE. A stop request or `time_limit` returns the completed points.
Sweep run_sweep(const Problem& problem, const SweepPlan& plan, const Control& control = {},
                const std::function<void(const Sweep&)>& listener = {});

}  // namespace levelscope
