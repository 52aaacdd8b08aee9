#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/levels/verification.hpp"

namespace levelscope {

LevelChoice choose_level(Run& run, double allowed_bias, const std::function<void()>& after_wave) {
  const bool exact = uses_every_level(run.sampler);
  if (!exact && !run.sampler.get_bias_bound(0)) {
    LevelHierarchy pilot(run, Purpose::kPilot);
    pilot.run_adaptive_mlmc({.bias = allowed_bias}, [&] {
      run.result.bias = pilot.get_bias();  // Reported if the run stops during the pilot.
      if (after_wave) {
        after_wave();
      }
    });
    return {pilot.get_finest_level(), pilot.get_bias()};
  }
  double bias = 0;
  const int first =
      exact ? run.traits.last_level
            : get_fixed_first_level(run.settings, run.traits).value_or(run.settings.min_level);
  for (int level = first; level <= run.traits.last_level; ++level) {
    run.sampler.prepare_level(level, run.control);
    const Assessment assessment = run.sampler.assess_level(level, {});
    bias = assessment.hidden_bias + (exact ? 0 : run.sampler.get_bias_bound(level).value_or(0));
    if (bias <= allowed_bias) {
      verify_levels(run, level);
      return {level, bias};
    }
  }
  run.result.diagnostics.add_entries(
      run.sampler.assess_level(run.traits.last_level, {}).diagnostics);
  throw make_stop_error(run, {.reason = StopReason::kLevelLimit,
                              .term = {run.traits.last_level},
                              .bias = bias,
                              .allowed_bias = allowed_bias});
}

double sample_single_level(Run& run, const Term& term, double max_variance,
                           const std::function<void(const Decision&)>& after_wave) {
  StoppingPolicy policy = get_stopping_policy(run.traits);
  policy.waits_for_pilots = false;
  const RuleGoal goal{{kInfinity, max_variance},
                      run.settings.tolerance,
                      kInfinity,
                      true,
                      [](std::span<const LevelStatistics> terms, double variance) {
                        return DoubleVector{terms.front().variance.value / variance};
                      }};
  while (true) {
    std::vector levels{make_statistics(run.sampler, run.traits, term, run.engine.get_stats(term))};
    levels.front().hidden_bias = 0;  // `choose_level` has accounted for all bias.
    if (term.purpose != Purpose::kEstimate) {
      run.result.pilot_cost = run.engine.get_cost() - run.engine.get_cost(Purpose::kEstimate);
    } else if (levels.front().sample_count > 0) {
      run.result.levels = get_rows(levels);
      run.result.cost = levels.front().sample_count * levels.front().row.cost;
    }
    const Decision decision =
        decide_next_action({.traits = run.traits,
                            .levels = levels,
                            .bases = levels,
                            .look_ahead = levels,
                            .bias_bound = 0.0},
                           policy, goal, {term.level, term.level, term.level});
    if (decision.has_estimate && after_wave) {
      after_wave(decision);
    }
    if (decision.action == Action::kStop) {
      require_verified_convergence(run, decision.cause, term.level);
      return decision.state.terms.front().variance.value;
    }
    run.draw_wave(decision.targets);
  }
}

}  // namespace levelscope
