#include <algorithm>
#include <cmath>

#include "core/estimators/stopping/checks.hpp"

namespace levelscope {
namespace {

/// The relative rounding error that accumulates along a path.
constexpr double kRounding = 1e-13;

/// After N samples without an event, its probability may still be a few times 1/N. If the values
/// vary, even only by rounding, they give the event's size better than `traits.scale` does.
double bound_unobserved_variance(const LevelStatistics& level, const SamplerTraits& traits) {
  const double scale = level.row.variance > 0 && level.row.fine_variance > 0 ? 0 : traits.scale;
  return 4 * std::max(scale * scale, level.fine_event_square) / level.sample_count;
}

/// The policy's limits for one term, as sample counts.
struct SearchLimits {
  double per_kurtosis;
  double short_search;
  double long_search;
};

SearchLimits get_search_limits(const LevelStatistics& level, const StoppingPolicy& policy) {
  return {
      policy.kurtosis_sample_fraction * (level.row.is_base_term ? policy.samples_per_payoff_kurtosis
                                                                : policy.samples_per_kurtosis),
      std::max(policy.short_search_nanoseconds / level.nanoseconds, policy.short_search_samples),
      std::max(policy.long_search_nanoseconds / level.nanoseconds, policy.long_search_samples)};
}

}  // namespace

bool has_variance(const LevelRow& row) {
  const double rounding = kRounding * std::hypot(row.fine_mean, std::sqrt(row.fine_variance));
  return row.variance > 0 &&
         (row.level == 0 || row.is_base_term || !(std::sqrt(row.variance) <= rounding));
}

VarianceEstimate estimate_variance(const LevelStatistics& level, const RuleContext& context,
                                   double expected) {
  const auto& [traits, policy, tolerance] = context;
  const LevelRow& row = level.row;
  const double samples = level.sample_count;
  const double pilot = level.pilot_samples;
  const double variance = has_variance(row) ? row.variance : 0;
  if (traits.deterministic) {
    return {0, pilot, true};
  }
  if (samples < pilot) {
    return {std::max(variance, expected), pilot};
  }
  const SearchLimits limits = get_search_limits(level, policy);
  if (variance > 0 && samples >= limits.per_kurtosis * row.kurtosis) {
    // A variance from few samples is too low at least half of the time.
    const bool is_rough = samples < policy.samples_per_kurtosis * row.kurtosis;
    return {std::max(is_rough ? 2 * variance : variance, expected / 2), pilot, true};
  }
  // For a base term, `expected` is only a lower bound.
  const double unobserved =
      expected > 0 && !row.is_base_term ? 0 : bound_unobserved_variance(level, traits);
  const double inflated = std::max(variance > 0 ? 2 * variance : unobserved, expected);
  // Without `traits.scale`, a few events that dominate the payoff itself may indicate larger ones,
  // or many more on finer levels.
  const bool has_events = variance > 0 || (row.variance == 0 && row.fine_variance > 0);
  const bool has_no_bound =
      has_events && traits.scale == 0 &&
      (row.is_base_term || !(samples >= limits.per_kurtosis * row.fine_kurtosis));
  if (!has_no_bound && samples >= limits.short_search &&
      std::sqrt(variance / samples) <= policy.harmless_error * tolerance) {
    // The tolerance is met, but the interval must allow for the tail that was not searched.
    return {std::max(inflated, row.is_base_term ? variance / policy.harmless_error : 0), pilot};
  }
  return {inflated, 2 * samples, false, samples >= limits.long_search};
}

double predict_variance_samples(const LevelStatistics& level, const RuleContext& context,
                                double variance, double kurtosis) {
  const auto& [traits, policy, tolerance] = context;
  const SearchLimits limits = get_search_limits(level, policy);
  const double harmless = std::max(limits.short_search,
                                   traits.scale == 0 && level.row.is_base_term
                                       ? limits.long_search
                                       : variance / std::pow(policy.harmless_error * tolerance, 2));
  const double searched = std::fmin(limits.per_kurtosis * kurtosis, harmless);
  return std::max(level.pilot_samples, variance > 0 ? searched : 0);
}

double get_sample_target(const LevelStatistics& level, const StoppingPolicy& policy, double samples,
                         bool is_uncertain) {
  const double drawn = level.sample_count;
  const double next = is_uncertain ? std::fmin(samples, policy.max_growth * drawn) : samples;
  return std::max(next > drawn ? policy.target_margin * next : drawn, level.variance.min_samples);
}

}  // namespace levelscope
