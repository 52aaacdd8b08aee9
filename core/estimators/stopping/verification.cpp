#include "core/estimators/stopping/verification.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope {

SampleTarget plan_check(const SamplerTraits& traits, int index, int level, double tolerance,
                        double spent_cost) {
  const StoppingPolicy& policy = get_stopping_policy(traits);
  const IndependentCheck& check = traits.checks.at(index);
  const double cost = check.get_cost(level, check.depth);
  const double event_samples = std::min(policy.check_events * check.event_size / tolerance,
                                        std::max(spent_cost, policy.max_event_search_cost) / cost);
  return {{level, true, Purpose::kCheck, index, check.depth},
          std::max({check.min_samples, event_samples, policy.check_fraction * spent_cost / cost})};
}

CheckDecision decide_check_action(const SamplerTraits& traits, const Term& term,
                                  const TermStats& stats, double tolerance, double level_variance) {
  const StoppingPolicy& policy = get_stopping_policy(traits);
  const IndependentCheck& check = traits.checks.at(term.check);
  double event_samples = 0;
  if (check.max_depth > check.depth) {
    // The counters are means over batches, so a majority of the batches decides.
    const Counters counters = stats.get_mean_counters();
    Term deeper = term;
    deeper.check_depth =
        std::min(term.check_depth + static_cast<int>(std::lround(counters[0])), check.max_depth);
    if (deeper.check_depth > term.check_depth) {
      return {CheckAction::kSample, {deeper, check.min_samples}};
    }
    if (counters[1] > 0.5) {
      return {CheckAction::kUnresolved};
    }
    if (term.check_depth > check.depth) {
      if (check.requires_first_depth) {
        return {CheckAction::kTooCoarse};
      }
      event_samples = policy.check_events * counters[2] / tolerance;
    }
  }
  const auto samples = static_cast<double>(stats.value.count);
  const double difference = std::abs(stats.value.mean);
  const double error = std::sqrt(stats.value.get_variance() / samples);
  if (stats.non_finite > 0) {
    return {CheckAction::kUnresolved};
  }
  if (!(difference > std::max(tolerance, policy.likely_z * error))) {
    const double variance = stats.value.get_variance();
    const bool is_suspect = variance > policy.check_variance_ratio * level_variance;
    // A smoothed payoff has such differences too, so the samples are limited to those of a pilot.
    const double resolving = std::min(variance / (tolerance * tolerance), policy.max_pilot_samples);
    const double needed = std::max(event_samples, is_suspect ? resolving : 0);
    const SampleTarget more{term, std::min(policy.check_growth * samples, needed)};
    return samples < needed ? CheckDecision{CheckAction::kSample, more} : CheckDecision();
  }
  const bool is_confirmed = samples >= policy.confirming_samples;
  if (difference - (is_confirmed ? policy.significant_z : policy.unconfirmed_z) * error >
      tolerance) {
    return {CheckAction::kFail};
  }
  if (is_confirmed && error <= policy.check_resolution * tolerance) {
    return {difference > (1 + policy.check_resolution) * tolerance ? CheckAction::kFail
                                                                   : CheckAction::kPass};
  }
  return {CheckAction::kSample, {term, policy.check_growth * samples}};
}

}  // namespace levelscope
