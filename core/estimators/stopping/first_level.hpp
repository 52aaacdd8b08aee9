#pragma once

#include <cmath>
#include <optional>
#include <span>

#include "core/estimators/stopping/policy.hpp"
#include "levelscope/estimate.hpp"

// The sum may start from any level: E P_L = E P_k + Σ_(l>k) E[P_l − P_(l−1)]. A coarse level is
// dropped if that reduces the total cost.

namespace levelscope {

/// A term's contribution to the square root of an estimator's cost.
using TermWeight = double (*)(double variance, double cost);

/// Giles: the cost is (Σ √(V_l·C_l))² / ε².
inline double get_sampling_weight(double variance, double cost) {
  return std::sqrt(variance * cost);
}
/// An et al.: the cost is (Σ √(σ_l·C_l))² / ε.
inline double get_quantum_weight(double variance, double cost) {
  return std::sqrt(std::sqrt(variance) * cost);
}

struct AccuracyGoal {
  double bias = 0;              ///< The maximum bias.
  double variance = kInfinity;  ///< The maximum variance of the sum. Infinite for a pilot.
  TermWeight weight = nullptr;  ///< If null, no level is dropped to reduce the cost.
};

struct TermForecast {
  double variance = kUnknown;
  double cost = 1;
  double min_samples = 0;
  double drawn = 0;
};

/// The terms that one level can contribute to the sum.
struct LevelCandidate {
  TermForecast base;  ///< P_l. If its variance is unknown, the sum cannot start here.
  TermForecast correction;
  double bias_samples = 0;  ///< The correction's minimum sample count, in the sum or not.
};

/// The cost still needed to reach `allowed_variance` if the sum starts from `levels[first]`.
double compute_remaining_cost(std::span<const LevelCandidate> levels, std::size_t first,
                              double allowed_variance);

/// The index of the cheapest first level; `current` unless another is significantly cheaper.
std::size_t choose_first_level(std::span<const LevelCandidate> levels, std::size_t current,
                               const AccuracyGoal& goal, const StoppingPolicy& policy);

/// The value of `estimator.first_level`, or `nullopt` for "auto". A value above `last_level` is
/// clamped if that level is exact, and throws `InputError` otherwise.
std::optional<int> get_fixed_first_level(const EstimatorSettings& settings,
                                         const SamplerTraits& traits);

}  // namespace levelscope
