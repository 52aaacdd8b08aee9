#pragma once

#include <optional>
#include <ranges>
#include <span>

#include "core/estimators/sampling/block.hpp"
#include "core/estimators/stopping/policy.hpp"

// The statistical tests that `decide_next_action` combines, as pure functions.

namespace levelscope {

struct RuleContext {
  const SamplerTraits& traits;
  const StoppingPolicy& policy;
  double tolerance = 0;
};

struct VarianceEstimate {
  double value = 0;        ///< For planning: inflated while it is not `known`.
  double min_samples = 0;  ///< Above the sample count while the search for rare events continues.
  bool known = false;
  bool is_unbounded = false;  ///< A few samples still dominate it after the long search.
};

/// The rule's input for one term.
struct LevelStatistics {
  Term term;
  LevelRow row;
  VarianceEstimate variance{};  ///< Set by the rule, unless `LevelRows::has_variances`.
  double sample_count = 0;  ///< `row.samples`, or a projected count that may exceed any integer.
  double nanoseconds = 1;   ///< Of one sample.
  double pilot_samples = 0;
  double squared_deviations = 0;  ///< Σ (x − mean)².
  double fine_event_square = 0;   ///< m4/m2 of P_l: the squared size of its dominant deviations.
  double hidden_bias = 0;         ///< From `Assessment`, as is `diverged`.
  bool diverged = false;

  bool has_pilot() const { return sample_count >= pilot_samples; }
  bool has_min_samples() const { return sample_count >= variance.min_samples; }
  double get_effective_samples() const { return sample_count * row.effective_sample_ratio; }
};

enum class Trend { kDecaying, kUndecided, kVarianceStalled, kMeanStalled };

inline bool is_stalled(Trend trend) {
  return trend == Trend::kVarianceStalled || trend == Trend::kMeanStalled;
}

/// Why the rule does not add a level that it needs.
enum class LevelLimit { kNoFinerLevel, kNoProgress, kTooExpensive };

/// A stop reason with the values for its diagnostic.
struct StopCause {
  StopReason reason = StopReason::kNone;
  Term term{};
  LevelRow row{};
  double bias = kUnknown;  ///< For inconsistent levels, the difference of their means.
  double allowed_bias = kUnknown;
  Trend trend = Trend::kUndecided;
  LevelLimit limit = LevelLimit::kNoFinerLevel;
};

/// Without `stats`, it has only the costs and the pilot size of `term`.
LevelStatistics make_statistics(const LevelSampler& sampler, const SamplerTraits& traits,
                                const Term& term, const TermStats& stats = {});

inline std::vector<LevelRow> get_rows(std::span<const LevelStatistics> levels) {
  return levels | std::views::transform(&LevelStatistics::row) | std::ranges::to<std::vector>();
}

// Variances: variance.cpp.

/// True if the samples of `row` differ by more than rounding error, which is all that separates a
/// fine and a coarse value that reach the same outcome by different arithmetic.
bool has_variance(const LevelRow& row);

/// True if a correction has a far higher variance than P_l, so that level l − 1 is too coarse.
inline bool is_too_coarse(const LevelRow& row, const StoppingPolicy& policy = kDefaultPolicy) {
  return row.fine_variance > 0 && row.variance > policy.coarse_variance_ratio * row.fine_variance;
}

/// `expected` is the variance extrapolated from coarser levels, or 0.
VarianceEstimate estimate_variance(const LevelStatistics& level, const RuleContext& context,
                                   double expected = 0);

/// The approximate sample count at which `estimate_variance` accepts a term with these moments.
double predict_variance_samples(const LevelStatistics& level, const RuleContext& context,
                                double variance, double kurtosis);

/// The next total for `level`, which needs `samples`. If that `is_uncertain`, growth is limited.
double get_sample_target(const LevelStatistics& level, const StoppingPolicy& policy, double samples,
                         bool is_uncertain);

// Divergence and consistency: divergence.cpp.

/// Detects non-finite samples, a variance that explodes relative to `first`, and `diverged`.
std::optional<StopCause> find_divergence(std::span<const LevelStatistics> levels,
                                         const LevelRow& first, const RuleContext& context);

/// The level above all that have exploded or have non-finite samples, if `first_trusted_level`
/// marks those as too coarse. Otherwise the level of the first row.
int find_first_stable_level(std::span<const LevelRow> rows, const RuleContext& context);

/// Detects a level where E[P_l − P_(l−1)] differs significantly from E[P_l] − E[P_(l−1)].
std::optional<StopCause> find_inconsistency(std::span<const LevelRow> rows,
                                            const StoppingPolicy& policy = kDefaultPolicy);

// Chaos: chaos.cpp.

/// True if fine and coarse paths separate on each of the `last` levels, while the payoff keeps its
/// variance. Levels then cannot reduce the cost, and only their means show the bias.
bool are_levels_decoupled(std::span<const LevelStatistics> last, const RuleContext& context);

// Trend, bias and look-ahead: bias.cpp. `last` holds up to `bias_levels` of the finest corrections.

Trend classify_trend(std::span<const LevelStatistics> last, const RuleContext& context);

struct BiasEstimate {
  double alpha = kUnknown;  ///< The rate at which the means were extrapolated.
  double value = kUnknown;
  double lower_bound = kUnknown;  ///< With optimistic values for the sampling error and the rate.
};

/// Extrapolates at rate `alpha` at most, which was fitted up to `last_fitted_level`. A mean whose
/// error exceeds `resolution` is discounted, so that the pilot of a new level does not widen the
/// interval. With `get_resolving_samples` on each level, none is.
BiasEstimate estimate_bias(std::span<const LevelStatistics> last, const RuleContext& context,
                           double alpha, int last_fitted_level, double resolution);

/// The independent samples at which the mean of `level` counts fully in the bias beyond `finest`.
double get_resolving_samples(const LevelStatistics& level, const RuleContext& context, int finest,
                             double alpha, double allowed_bias);

/// The targets on as many of the `finer` levels as a run of `nanoseconds` can afford. They grow
/// with `spent_cost`, since a long run can afford to detect rarer events.
std::vector<SampleTarget> plan_look_ahead(std::span<const LevelStatistics> finer,
                                          const StoppingPolicy& policy, double nanoseconds,
                                          double spent_cost);

/// True if the `finer` levels sum to significantly more than `allowed_bias`, or if one of them has
/// a significantly larger mean than `finest`, or a far larger mean square and a relevant mean.
bool contradicts_bias_estimate(const LevelStatistics& finest,
                               std::span<const LevelStatistics> finer, const RuleContext& context,
                               double variance_decay, double allowed_bias);

}  // namespace levelscope
