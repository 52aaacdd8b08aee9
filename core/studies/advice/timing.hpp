#pragma once

#include "core/studies/timed_run.hpp"

namespace levelscope {

/// The cost of a run at the problem's tolerance, extrapolated from short trials.
struct Timing {
  Result trial;                 ///< The converged trial with the smallest tolerance.
  double tolerance_factor = 1;  ///< Its tolerance divided by the problem's.
  double seconds = kUnknown;    ///< NaN if the run is not expected to converge.
  double cost = kUnknown;
  Failure failure;  ///< Why `seconds` is NaN; empty if the first trial timed out.
};

/// Runs the estimator at decreasing tolerances, starting at `tolerance_factor`, for about
/// `time_budget` seconds. Scales the last run's time by the ratio of the projected costs.
Timing time_problem(const Problem& problem, double tolerance_factor, double time_budget,
                    const Control& control);

}  // namespace levelscope
