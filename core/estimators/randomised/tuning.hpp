#pragma once

// The tuning constants of `rmlmc`. Times are single-core nanoseconds by the cost model.

namespace levelscope::randomised {

/// With β − γ below this, the fit cannot separate them, and the run time is too heavy-tailed.
inline constexpr double kMinRateGap = 0.3;
/// A tail lighter than that of β = γ + 1 saves almost nothing, and depends more on the fit.
inline constexpr double kMaxRateGap = 1;
/// The weight of Kahalé's distribution (2.3), p_l ∝ C_l^(−3/2), in the mixture. It gives every
/// level a positive probability, whatever the pilot measured.
inline constexpr double kDefensiveFraction = 0.01;

// The tail's rates are fitted on levels up to `kMaxRateLevel`, while a sample takes about 0.1 ms at
// most. They fix the level distribution, so a long run spends a fraction of its samples on them.
inline constexpr int kMaxRateLevel = 6;
inline constexpr double kMaxRateSampleNanoseconds = 0x1p17;
inline constexpr double kRateSampleFraction = 0.01;
inline constexpr double kMaxRateSamples = 4096;

inline constexpr double kMinDraws = 1024;  ///< Fewer give an unreliable variance estimate.
inline constexpr double kMaxRoundNanoseconds = 0x1p27;  ///< The estimate changes between rounds.
/// Beyond the pilot's levels, the extrapolated second moment has the weight of this many samples.
inline constexpr double kExtrapolationWeight = 32;

}  // namespace levelscope::randomised
