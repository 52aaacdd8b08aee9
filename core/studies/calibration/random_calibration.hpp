#pragma once

#include "core/studies/calibration/calibration.hpp"

// Calibration on randomly generated problems, with one run each.

namespace levelscope {

/// A converged run is incorrect if its error exceeds this many tolerances.
inline constexpr double kMaxErrorRatio = 4.5;

enum class RunOutcome { kCorrect, kIncorrect, kStopped, kDiverged };

std::string_view to_string(RunOutcome outcome);

struct RandomRun {
  int index = 0;
  std::string family;
  std::string estimator;
  std::string experiment;  ///< TOML from which `estimate` reproduces the result.
  bool default_scheme = false;
  double reference_value = kUnknown;
  double tolerance = kUnknown;
  double estimate = kUnknown;
  bool covered = false;
  /// With several outputs, the fields above are those of the one with the largest error, and these
  /// have an element for each.
  DoubleVector error_ratios;
  std::vector<bool> coverings;
  double cost = 0;  ///< Pilots included.
  RunOutcome outcome = RunOutcome::kStopped;
  Failure failure;  ///< A validation error is `StopReason::kError`, and counts as `kStopped`.

  /// The signed error divided by `tolerance`.
  double get_error_ratio() const { return (estimate - reference_value) / tolerance; }
};

struct FamilySummary {
  std::string family;
  int runs = 0;
  int correct = 0;
  int incorrect = 0;
  int stopped = 0;
  int diverged = 0;
  int diverged_by_default = 0;  ///< The diverged runs that used the default scheme.
  // Over the outputs of the converged runs. Errors are in tolerances.
  double rms_error = kUnknown;
  double max_error = kUnknown;
  double coverage = kUnknown;
};

/// Generates `plan.random_problem_count` problems, cycling through the families, and runs each
/// once. Problem n depends only on n and the seed. `plan.filters` names families. Passes each run
/// to `listener`, in order. Throws `Interrupted`, or `InputError` for an invalid override.
std::vector<RandomRun> calibrate_random_problems(
    const CalibrationPlan& plan, const Control& control = {},
    const std::function<void(const RandomRun&)>& listener = {});

/// One summary for each family, then one named "all".
std::vector<FamilySummary> summarise_families(const std::vector<RandomRun>& runs);

}  // namespace levelscope
