#pragma once

#include <cstddef>

// The tuning constants of control variates.

namespace levelscope::controls {

/// Finer levels reuse this level's weights for P_l and leave their differences uncontrolled,
/// because a pilot there would cost as much as it saves.
inline constexpr int kMaxPilotLevel = 4;
inline constexpr int kBasePilotBatches = 4;  ///< Level 0 is the cheapest; others use one batch.
// Each feature is a regressor, which costs pilot time and adds noise to the fit.
inline constexpr std::size_t kMaxBrownianFeatures = 32;
inline constexpr std::size_t kMaxLeadingNormals = 8;
// A weaker fit does not repay its time. Weights determined by fewer samples would only add noise,
// and mask a rare event.
inline constexpr double kMaxResidualFraction = 0.85;
inline constexpr double kMinEffectiveSamples = 20;
/// A perfect fit would give constant samples, which the stopping rule treats as an unsampled rare
/// event. Scaling the weights by this leaves 1/10,000 of the variance.
inline constexpr double kWeightShrinkage = 0.99;

}  // namespace levelscope::controls
