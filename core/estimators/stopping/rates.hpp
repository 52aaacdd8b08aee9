#pragma once

#include <span>

#include "core/estimators/stopping/policy.hpp"

namespace levelscope {

/// The rows from which `result.rates` was fitted: `pilot_levels`, or else `levels`.
inline const std::vector<LevelRow>& get_coupled_rows(const Result& result) {
  return result.pilot_levels.empty() ? result.levels : result.pilot_levels;
}

/// Sets `mean_fit`, `variance_fit`, `rates` and `rate_errors` of `result`.
void report_rates(Result& result, std::span<const LevelRow> rows, const SamplerTraits& traits);

/// Conservative rates for extrapolation. A fit on coarse levels can overestimate α, so it is capped
/// at the theoretical value. Without a fit the means may not be decaying yet, so α is half that
/// value.
Rates get_planning_rates(const Rates& fitted, const SamplerTraits& traits);

/// The ratio of the bias beyond level `finest` to |E[P_k − P_(k−1)]|: M^(−α(finest − k)) / (M^α −
/// 1).
double get_bias_factor(int k, int finest, double alpha, double refinement);

/// For a sampler that sets `first_trusted_level` above its unstable levels.
inline constexpr int kBiasLevels = kDefaultPolicy.bias_levels;

}  // namespace levelscope
