#pragma once

#include <optional>

#include "core/catalogue/problem.hpp"
#include "core/estimators/level_study.hpp"

namespace levelscope {

/// Why a computation has no usable result. It converts to false if there is one.
struct Failure {
  StopReason reason = StopReason::kNone;
  std::string message;

  explicit operator bool() const { return reason != StopReason::kNone; }
  bool is_divergence() const { return get_status(reason) == Status::kDiverged; }
  Diagnostic to_warning() const {
    return {std::string(to_string(reason)), Severity::kWarning, message};
  }
};

/// Empty if the ended run `result` converged.
Failure get_failure(const Result& result);
/// The cause of an `Interrupted` under `control`: a stop request, or the deadline.
Failure get_interruption(const Control& control);

/// NaN if no formula gives the value.
inline double find_reference_value(const Problem& problem) {
  return find_reference(problem).value_or(Reference()).value;
}

/// Adds the deadline of the problem's `time_limit`, counted from the clock time `start_time`.
Control add_deadline(const Control& control, const Problem& problem, double start_time);

/// Runs the estimator or, if `study` is set, the convergence test. `seconds` and `time_limit` count
/// from `start_time`, the value of `get_clock_seconds` before the problem's set-up.
Result estimate_problem(const Problem& problem, double start_time, const Control& control = {},
                        const ResultListener& listener = {},
                        const std::optional<LevelStudy>& study = {});

}  // namespace levelscope
