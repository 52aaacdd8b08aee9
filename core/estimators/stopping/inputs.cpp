#include <algorithm>
#include <cmath>

#include "core/estimators/stopping/rule.hpp"

namespace levelscope {

LevelStatistics make_statistics(const LevelSampler& sampler, const SamplerTraits& traits,
                                const Term& term, const TermStats& stats) {
  const StoppingPolicy& policy = get_stopping_policy(traits);
  LevelStatistics level{term, make_row(sampler, term, stats)};
  level.sample_count = static_cast<double>(level.row.samples);
  level.nanoseconds = get_sample_nanoseconds(sampler, term);
  const double pilot = std::min(
      std::clamp(policy.pilot_cost / level.row.cost, policy.min_pilot_samples,
                 policy.max_pilot_samples),
      std::max(policy.pilot_nanoseconds / level.nanoseconds, policy.min_timed_pilot_samples));
  level.pilot_samples = traits.deterministic ? RandomStream::kGroupSize
                                             : std::floor(std::max(pilot, traits.min_samples));
  level.squared_deviations = stats.value.m2;
  level.fine_event_square = stats.fine.m2 > 0 ? stats.fine.m4 / stats.fine.m2 : 0;
  if (stats.value.count > 0) {
    const Assessment assessment = sampler.assess_level(term.level, stats.get_mean_counters());
    level.hidden_bias = assessment.hidden_bias;
    level.diverged = assessment.diverged;
  }
  return level;
}

void fill_rows(LevelRows& rows, const RuleState& state, Purpose purpose,
               const std::function<LevelStatistics(const Term&)>& make_term) {
  for (int level = state.coarsest; level <= state.finest; ++level) {
    rows.bases.push_back(make_term({level, level == 0, purpose}));
    rows.levels.push_back(level == state.coarsest ? rows.bases.back()
                                                  : make_term({level, true, purpose}));
  }
  const int last =
      std::min(state.finest + std::max(rows.traits.look_ahead_levels, 1), rows.traits.last_level);
  for (int level = state.coarsest; level <= last; ++level) {
    rows.look_ahead.push_back(make_term({level, true, Purpose::kLookAhead}));
  }
}

bool uses_every_level(const LevelSampler& sampler) {
  const SamplerTraits traits = sampler.traits();
  return traits.last_level_is_exact &&
         (traits.last_level <= traits.first_trusted_level ||
          sampler.cost(traits.last_level) <= get_stopping_policy(traits).max_exact_cost);
}

RuleState make_initial_state(const LevelSampler& sampler, int coarsest) {
  const SamplerTraits traits = sampler.traits();
  // A trend needs two corrections.
  const int needed = uses_every_level(sampler)          ? traits.last_level
                     : sampler.get_bias_bound(coarsest) ? coarsest
                                                        : coarsest + 2;
  return {coarsest, coarsest,
          std::min(std::max(traits.first_trusted_level, needed), traits.last_level)};
}

}  // namespace levelscope
