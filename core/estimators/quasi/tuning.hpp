#pragma once

// The tuning constants of `mlqmc`. Times are single-core nanoseconds by the cost model.

namespace levelscope::quasi {

/// A few points underestimate the effective sample ratio, so the projected run time is checked only
/// before a wave that takes at least this long.
inline constexpr double kMinCheckedNanoseconds = 0x1p25;
inline constexpr double kSliceNanoseconds = 0x1p26;  ///< Between progress reports; bounds memory.
inline constexpr double kMinSliceBlocks = 64;        ///< So that slow samples use every thread.
/// For a discontinuous payoff, all scramblings can have equal counts on each side of the jump, so
/// their variance is 0 although the mean has an error. The standard error is therefore bounded
/// below by the effect of this many large samples.
inline constexpr double kUnobservedSamples = 3;
/// Step lengths affect only efficiency, never the distribution of the normals. Each is therefore
/// raised to at least this fraction of the mean, which keeps every split well conditioned.
inline constexpr double kMinStepFraction = 1e-4;
inline constexpr double kLevelNanoseconds = 0x1p22;  ///< The limit for measuring a level's order.
inline constexpr double kMinPoints = 256;  ///< Per scrambling; with fewer, that order is noise.

}  // namespace levelscope::quasi
