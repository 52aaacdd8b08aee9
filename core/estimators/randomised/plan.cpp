#include "core/estimators/randomised/plan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/text.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/randomised/tuning.hpp"
#include "core/estimators/stopping/allocation.hpp"
#include "core/estimators/stopping/rates.hpp"
#include "core/estimators/stopping/rule.hpp"

namespace levelscope::randomised {
namespace {

/// False if the theoretical rates require truncation at a finite level.
bool can_be_unbiased(const SamplerTraits& traits) {
  return std::isnan(traits.theory.beta) || find_summable_decay({}, traits);
}

/// The finest level that `sample_rate_levels` samples; −1 if there is none.
int find_last_rate_level(const LevelSampler& sampler, const SamplerTraits& traits) {
  int level = -1;
  while (can_be_unbiased(traits) && get_stopping_policy(traits).allows_tuning_pilots &&
         level < std::min(kMaxRateLevel, traits.last_level) &&
         get_sample_nanoseconds(sampler, {level + 1}) <= kMaxRateSampleNanoseconds) {
    ++level;
  }
  return level;
}

/// `LevelHierarchy` adopts levels that already have samples, so these become part of the pilot.
void sample_rate_levels(Run& run) {
  std::vector<SampleTarget> targets;
  const int first =
      get_fixed_first_level(run.settings, run.traits).value_or(run.traits.default_first_level);
  for (int level = first; level <= find_last_rate_level(run.sampler, run.traits); ++level) {
    const Term term{level, level > first || level == 0, Purpose::kPilot};
    targets.push_back({term, get_pilot_samples(run, term)});
  }
  while (run.draw_wave(targets)) {
  }
  std::vector<TermCost> terms;
  terms.reserve(targets.size());
  for (const SampleTarget& target : targets) {
    const TermStats& stats = run.engine.get_stats(target.term);
    if (is_too_coarse(make_row(run.sampler, target.term, stats))) {
      return;  // The run will start on a finer level, and be far shorter than these levels imply.
    }
    terms.push_back(
        {std::sqrt(stats.value.get_variance()), get_sample_nanoseconds(run.sampler, target.term)});
  }
  const DoubleVector run_samples = allocate_samples(terms, run.settings.tolerance);
  for (auto [target, samples] : std::views::zip(targets, run_samples)) {
    target.samples = std::fmin(kRateSampleFraction * samples, kMaxRateSamples);
  }
  while (run.draw_wave(targets)) {
  }
}

/// Publishes the pilot's sum as a provisional estimate, and stops a run that would take too long.
void run_pilot(Run& run, LevelHierarchy& pilot, double max_bias) {
  pilot.run_adaptive_mlmc({.bias = max_bias, .weight = get_sampling_weight}, [&] {
    double sum = 0;
    double root_work = 0;
    for (const LevelStatistics& level : pilot.get_terms()) {
      if (level.row.samples > 0) {
        sum += level.row.mean;
        root_work += get_sampling_weight(level.row.variance,
                                         get_sample_nanoseconds(run.sampler, level.term));
      }
    }
    const double error = pilot.get_standard_error();
    run.set_estimate(sum, error > 0 ? error : kUnknown, pilot.get_bias());
    run.require_feasible_time(std::pow(root_work / run.settings.tolerance, 2));
  });
}

/// The bias of `traits.last_level`, the finest level that can be drawn.
double estimate_last_level_bias(const Run& run, const LevelHierarchy& pilot) {
  const SamplerTraits& traits = run.traits;
  const TermStats& finest = run.engine.get_stats({pilot.get_finest_level(), true, Purpose::kPilot});
  const double hidden =
      run.sampler.assess_level(pilot.get_finest_level(), finest.get_mean_counters()).hidden_bias;
  if (traits.last_level_is_exact) {
    return hidden;
  }
  const double alpha = get_planning_rates(run.result.rates, traits).alpha;
  const double decay =
      std::pow(traits.refinement, -alpha * (traits.last_level - pilot.get_finest_level()));
  return hidden + run.sampler.get_bias_bound(traits.last_level)
                      .value_or(decay * (pilot.get_bias() - hidden));
}

/// The pilot's levels, extended to `last_level` by second moments that decrease by `decay`.
SingleTermPlan extend_pilot(const Run& run, const LevelHierarchy& pilot, int last_level,
                            double decay, double bias, bool unbiased) {
  DoubleVector second_moments;
  DoubleVector centres(static_cast<std::size_t>(pilot.get_first_level()));
  for (const LevelStatistics& level : pilot.get_terms()) {
    second_moments.push_back(level.variance.value);
    centres.push_back(level.row.mean);
  }
  const LevelRow& finest = run.result.pilot_levels.back();
  double tail = pilot.get_first_level() < pilot.get_finest_level()
                    ? second_moments.back() + centres.back() * centres.back()
                    : finest.variance + finest.mean * finest.mean;
  for (int level = pilot.get_finest_level(); level < last_level; ++level) {
    tail *= decay;
    second_moments.push_back(tail);
    centres.push_back(0);
  }
  return {LevelDistribution(run.sampler, std::move(second_moments), run.settings.tolerance,
                            pilot.get_first_level()),
          std::move(centres), bias, split_error(run.settings.tolerance, unbiased).variance};
}

}  // namespace

SingleTermPlan plan_single_term(Run& run) {
  const SamplerTraits& traits = run.traits;
  const bool may_be_unbiased = can_be_unbiased(traits);
  if (may_be_unbiased && get_stopping_policy(traits).allows_tuning_pilots) {
    sample_rate_levels(run);
  }
  // An untruncated distribution also assumes decay, so the pilot must meet the whole stopping rule.
  LevelHierarchy pilot(run, Purpose::kPilot);
  run_pilot(run, pilot, split_error(run.settings.tolerance, pilot.is_unbiased()).bias);
  Diagnostics& diagnostics = run.result.diagnostics;
  if (may_be_unbiased || pilot.is_unbiased()) {
    const std::optional<double> decay = find_summable_decay(run.result.rates, traits);
    const double bias = estimate_last_level_bias(run, pilot);
    if ((decay || pilot.is_unbiased()) && bias <= split_error(run.settings.tolerance, true).bias) {
      if (traits.last_level_is_exact) {
        diagnostics.add_note("unbiased", "Unbiased: any level can be drawn, and level {} is exact.",
                             traits.last_level);
      } else {
        diagnostics.add_note("unbiased",
                             "Unbiased, since β > γ: any level can be drawn. The interval includes "
                             "the bias of about {} beyond the last, level {}.",
                             format_rounded(bias, 1), traits.last_level);
      }
      return extend_pilot(run, pilot, traits.last_level, decay.value_or(0), bias, true);
    }
  }
  run.set_metric({"cut_level", "Cut at level", static_cast<double>(pilot.get_finest_level())});
  diagnostics.add_note(
      "levels-truncated",
      "Truncated at level {}; the interval includes the bias of about {}. An unbiased estimate "
      "requires β clearly above γ, and levels fine enough to leave no bias.",
      pilot.get_finest_level(), format_rounded(pilot.get_bias(), 2));
  return extend_pilot(run, pilot, pilot.get_finest_level(), 0, pilot.get_bias(), false);
}

double project_single_term(const LevelModel& model, double tolerance,
                           std::optional<int> fixed_level) {
  const SamplerTraits& traits = model.get_traits();
  const std::optional<HierarchyPlan> pilot = model.plan_hierarchy(
      {.bias = split_error(tolerance, model.is_unbiased()).bias, .weight = get_sampling_weight},
      fixed_level, find_last_rate_level(model.get_sampler(), traits));
  if (!pilot) {
    return kUnknown;
  }
  const bool unbiased = model.is_unbiased() || find_summable_decay(model.get_rates(), traits);
  DoubleVector variances;
  for (const HierarchyPlan::PlannedTerm& part : pilot->terms) {
    variances.push_back(part.variance);
  }
  for (int level = pilot->terms.back().term.level; unbiased && level < traits.last_level; ++level) {
    variances.push_back(model.get_variance(level + 1));
  }
  const LevelDistribution distribution(model.get_sampler(), std::move(variances), tolerance,
                                       pilot->terms.front().term.level);
  const double draws = distribution.get_variance() / split_error(tolerance, unbiased).variance;
  const double min_draws = std::max(kMinDraws, pilot->terms.front().min_samples);
  return std::max(draws, min_draws) * distribution.get_expected_cost() + pilot->cost;
}

}  // namespace levelscope::randomised
