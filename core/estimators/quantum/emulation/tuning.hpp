#pragma once

// The tuning constants of `qa-mc` and `qa-mlmc`. Times are single-core nanoseconds by the cost
// model.

namespace levelscope::quantum {

// Fractions of the tolerance. High-probability error bounds add linearly.
inline constexpr double kBiasFraction = 0.4;
inline constexpr double kPoolFraction = 1.0 / 8;  ///< The pools' combined standard error.

// Calls are proportional to σ, so the pilot of the dominant term is enlarged until it estimates σ
// to about 1%, within a time and a fraction of `cost_limit`.
inline constexpr double kEnlargedPilotSamples = 0x1p14;
inline constexpr double kEnlargedPilotNanoseconds = 0x1p21;
inline constexpr double kEnlargedPilotFraction = 1.0 / 16;
inline constexpr double kSigmaSlack = 1.1;  ///< Calibrated constants tolerate σ / bound up to this.

inline constexpr double kDefaultPoolNanoseconds = 120e9;  ///< The budget without a `time_limit`.
inline constexpr double kPilotBudgetFactor = 8;  ///< A pilot's early variances are imprecise.
inline constexpr double kExtrapolationNanoseconds = 3e8;  ///< For measuring levels beyond that.
inline constexpr double kPoolMargin = 0.998;  ///< Avoids many small waves as the variances drift.
inline constexpr double kFirstStageNanoseconds = 2e6;  ///< The first estimate appears immediately.
inline constexpr int kMinHalvings =
    3;  ///< Of the tolerance, so that even a short run has a history.
inline constexpr double kNanosecondsPerTerm = 1e6;  ///< For its pilot and emulated measurements.

inline constexpr double kTaskNanoseconds = 0x1p19;  ///< Amortises the histogram of each task.
inline constexpr double kWaveNanoseconds = 0x1p26;  ///< The time between progress reports.
inline constexpr unsigned kMinTasks = 16;  ///< Per wave, so that slow samples use every thread.
inline constexpr double kPilotedSamples =
    64;  ///< Worker requests start here, since a pilot has run.

/// With shallow circuits, shots ∝ (ratio/max_circuit_calls)², and doubles resolve about 10¹³ shots.
inline constexpr double kShotRatio = 1e4;

}  // namespace levelscope::quantum
