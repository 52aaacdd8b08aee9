#pragma once

#include <functional>

#include "core/studies/timed_run.hpp"

namespace levelscope {

/// A row passes if its RMS error is at most this many tolerances, its coverage is consistent with
/// the confidence, and at least 95% of its runs converge.
inline constexpr double kMaxRmsRatio = 1.1;

struct CalibrationPlan {
  int seeds = 200;
  std::uint64_t seed = 1;
  /// The tolerance is relaxed until one run takes about this long on one core, by the cost model.
  double milliseconds_per_run = 4;
  /// Selects rows whose "case/model/payoff/scheme/estimator" contains all of these. The case is
  /// "combination" for rows that are not reference or corner cases.
  StringList filters;
  /// Runs every `stride`-th selected row.
  int stride = 1;
  /// If positive, runs this many random problems instead of the rows: see `random_calibration.hpp`.
  int random_problem_count = 0;
  StringList overrides{};  ///< "estimator.key=value", applied to every random problem.
};

enum class Verdict {
  kPassed,
  kFailed,
  kDeclined,  ///< Runs stopped or diverged, which the case permits.
};

std::string_view to_string(Verdict verdict);

struct CalibrationRow {
  std::string name;  ///< The reference or corner case, or "combination".
  std::string model;
  std::string payoff;
  std::string scheme;
  std::string estimator;
  double reference_value = kUnknown;
  std::string source;  ///< The origin of `reference_value`.
  double tolerance = kUnknown;
  int runs = 0;
  int converged = 0;
  double rms_ratio = kUnknown;  ///< The RMS error of the converged runs, in tolerances.
  double coverage = kUnknown;
  Verdict verdict = Verdict::kDeclined;
  Failure failure;  ///< Set if any run did not converge.
  int stopped = 0;
  int diverged = 0;

  /// "case/model/payoff/scheme/estimator"
  std::string format_path() const;
};

/// Throws `InputError`, which names the command-line option.
void validate_plan(const CalibrationPlan& plan);

/// Runs every reference and corner case, and every valid combination of model, payoff and scheme,
/// with every applicable estimator. Passes each completed row to `listener`. Throws `Interrupted`.
std::vector<CalibrationRow> run_calibration(
    const CalibrationPlan& plan, const Control& control = {},
    const std::function<void(const CalibrationRow&)>& listener = {});

}  // namespace levelscope
