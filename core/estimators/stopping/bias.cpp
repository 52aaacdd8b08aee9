#include <algorithm>
#include <cmath>

#include "core/estimators/stopping/checks.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope {
namespace {

double get_mean_error(const LevelStatistics& level) {
  return std::sqrt(level.variance.value / level.get_effective_samples());
}

double get_mean_square(const LevelRow& row) {
  return (has_variance(row) ? row.variance : 0) + row.mean * row.mean;
}

/// The relative standard error of `get_mean_square`.
double get_mean_square_error(const LevelStatistics& level) {
  if (!has_variance(level.row)) {
    return 0;
  }
  const double fraction = level.row.variance / get_mean_square(level.row);
  return std::sqrt(fraction * ((level.row.kurtosis - 1) * fraction + 4 * (1 - fraction)) /
                   level.sample_count);
}

/// The decay rate of the mean square over the last levels, and its standard error.
struct DecayRate {
  double rate;
  double error;
};

DecayRate estimate_decay_rate(std::span<const LevelStatistics> last, const RuleContext& context) {
  const LevelStatistics& from = last.front();
  const LevelStatistics& to = last.back();
  const double span = (to.row.level - from.row.level) * std::log(context.traits.refinement);
  const double error = std::hypot(get_mean_square_error(from), get_mean_square_error(to));
  return {std::log(get_mean_square(from.row) / get_mean_square(to.row)) / span,
          std::max(error - context.policy.decay_resolution, 0.0) / span};
}

/// The highest α that the last two means permit.
double get_max_alpha(std::span<const LevelStatistics> last, const RuleContext& context) {
  const double z = context.policy.likely_z;
  const double min_mean = std::abs(last.back().row.mean) - z * get_mean_error(last.back());
  if (last.size() < 2 || !(min_mean > context.policy.negligible * context.tolerance)) {
    return kInfinity;
  }
  const LevelStatistics& below = last[last.size() - 2];
  return std::log((std::abs(below.row.mean) + z * get_mean_error(below)) / min_mean) /
         std::log(context.traits.refinement);
}

}  // namespace

Trend classify_trend(std::span<const LevelStatistics> last, const RuleContext& context) {
  const auto& [traits, policy, tolerance] = context;
  if (last.size() < 2 || !last.front().has_min_samples() || !last.back().has_min_samples()) {
    return Trend::kUndecided;
  }
  if (get_max_alpha(last, context) < policy.min_decay_rate) {
    return Trend::kMeanStalled;
  }
  // A variance that is unknown after `min_samples` comes from a few harmless events.
  if (!traits.corrections_shrink || !last.back().variance.known ||
      are_levels_decoupled(last, context) ||
      std::sqrt(get_mean_square(last.back().row)) <= policy.negligible * tolerance) {
    return Trend::kDecaying;
  }
  DecayRate decay = estimate_decay_rate(last, context);
  if (std::min(last.front().sample_count, last.back().sample_count) >= policy.exact_decay_samples) {
    decay.error = 0;
  }
  if (decay.rate - policy.likely_z * decay.error >= policy.min_decay_rate) {
    return Trend::kDecaying;
  }
  return decay.rate + decay.error < policy.min_decay_rate ? Trend::kVarianceStalled
                                                          : Trend::kUndecided;
}

BiasEstimate estimate_bias(std::span<const LevelStatistics> last, const RuleContext& context,
                           double alpha, int last_fitted_level, double resolution) {
  const SamplerTraits& traits = context.traits;
  const StoppingPolicy& policy = context.policy;
  const double max_alpha = std::max(get_max_alpha(last, context), policy.min_decay_rate);
  BiasEstimate bias{std::min(alpha, max_alpha), 0, 0};
  const double optimistic_alpha = std::min(std::fmax(bias.alpha, traits.theory.alpha), max_alpha);
  // If the variances contradict the theoretical β, an α from coarser levels may not hold either.
  const DecayRate decay = estimate_decay_rate(last, context);
  if (last.back().variance.known && last_fitted_level + 1 < last.front().row.level &&
      decay.rate + policy.likely_z * decay.error < traits.theory.beta / 2 &&
      !are_levels_decoupled(last, context)) {
    bias.alpha = std::min(bias.alpha, policy.min_planning_rate);
  }
  for (const LevelStatistics& level : last) {
    const auto get_factor = [&](double rate) {
      return get_bias_factor(level.row.level, last.back().row.level, rate, traits.refinement);
    };
    const double size = std::abs(level.row.mean);
    const double error = get_mean_error(level);
    const double unresolved = std::max(get_factor(bias.alpha) * error - resolution, 0.0);
    bias.value = std::max(bias.value, get_factor(bias.alpha) * size - policy.likely_z * unresolved);
    bias.lower_bound = std::max(
        bias.lower_bound, get_factor(optimistic_alpha) * (size - policy.significant_z * error));
  }
  return bias;
}

double get_resolving_samples(const LevelStatistics& level, const RuleContext& context, int finest,
                             double alpha, double allowed_bias) {
  // The finest level may have twice the error: it costs most, and the levels below confirm it.
  const double error = allowed_bias * context.policy.bias_resolution *
                       (level.row.level == finest ? 2 : 1) /
                       get_bias_factor(level.row.level, finest, alpha, context.traits.refinement);
  return level.variance.value / (error * error);
}

std::vector<SampleTarget> plan_look_ahead(std::span<const LevelStatistics> finer,
                                          const StoppingPolicy& policy, double nanoseconds,
                                          double spent_cost) {
  const double group = policy.look_ahead_samples;
  double budget =
      std::max(policy.look_ahead_fraction * nanoseconds, policy.min_look_ahead_nanoseconds);
  std::vector<SampleTarget> targets;
  for (const LevelStatistics& level : finer) {
    budget -= group * level.nanoseconds;
    if (budget < 0) {
      break;
    }
    // Each level may take a sixteenth of the fraction.
    const double affordable = policy.look_ahead_fraction * spent_cost / (16 * level.row.cost);
    targets.push_back({level.term, group * std::max(std::floor(affordable / group), 1.0)});
  }
  return targets;
}

bool contradicts_bias_estimate(const LevelStatistics& finest,
                               std::span<const LevelStatistics> finer, const RuleContext& context,
                               double variance_decay, double allowed_bias) {
  const StoppingPolicy& policy = context.policy;
  const double max_mean =
      std::max(std::abs(finest.row.mean) + policy.likely_z * get_mean_error(finest),
               policy.negligible * allowed_bias);
  const double max_square =
      context.traits.corrections_shrink
          ? policy.max_mean_square_growth * (finest.variance.value + max_mean * max_mean)
          : kInfinity;
  double expected = finest.variance.value;
  double sum = 0;
  double sum_variance = 0;
  for (const LevelStatistics& level : finer) {
    // So few samples can miss the events that dominate a variance, hence the extrapolated floor.
    const LevelRow& row = level.row;
    expected *= variance_decay;
    const double variance = std::max(row.variance, expected) / level.get_effective_samples();
    const double min_mean = std::abs(row.mean) - policy.significant_z * std::sqrt(variance);
    sum += row.mean;
    sum_variance += variance;
    // If the means decay, each one up to this level is at least `min_mean`, and more follow.
    const double bias = std::max(std::abs(sum) - policy.significant_z * std::sqrt(sum_variance),
                                 min_mean * (row.level - finest.row.level + 1));
    if (bias > allowed_bias || min_mean > max_mean ||
        (get_mean_square(row) > max_square && std::abs(row.mean) > allowed_bias)) {
      return true;
    }
  }
  return false;
}

}  // namespace levelscope
