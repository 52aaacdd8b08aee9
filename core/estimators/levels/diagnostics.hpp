#pragma once

#include <span>
#include <string>

#include "core/estimators/sampling/run.hpp"
#include "core/estimators/stopping/checks.hpp"

// The messages for the findings of the stopping rule.

namespace levelscope {

/// Converts a stop reason of the rule, other than `kToleranceMet`, to its diagnostic.
RunEnded make_stop_error(const Run& run, const StopCause& cause);

inline void require_convergence(const Run& run, const StopCause& cause) {
  if (cause.reason != StopReason::kToleranceMet) {
    throw make_stop_error(run, cause);
  }
}

/// Throws `RunEnded` if `find_divergence` finds a cause in `rows`, which are those of `terms`.
void require_finite(const Run& run, std::span<const LevelRow> rows, std::span<const Term> terms);

/// A warning about the row with the highest kurtosis; empty if none is high. A row whose variance
/// has a relative error within `accepted_error` is skipped, unless its kurtosis is extreme.
std::string format_kurtosis_warning(std::span<const LevelRow> rows, double accepted_error = 0.05);

/// The message for `find_inconsistency`; empty if `rows` are consistent.
std::string format_consistency_warning(std::span<const LevelRow> rows);

/// Adds the sampler's diagnostics for `finest`, and the kurtosis and consistency warnings.
void report_level_warnings(Run& run, std::span<const LevelRow> rows, const Term& finest,
                           double accepted_error = 0.05);

/// For a study of the consecutive levels `terms`: throws `RunEnded` if a correction is far larger
/// than the payoff, or if the finest corrections do not decay.
void require_decay(const Run& run, std::span<const Term> terms);

}  // namespace levelscope
