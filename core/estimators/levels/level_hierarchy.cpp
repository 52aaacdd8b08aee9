#include "core/estimators/levels/level_hierarchy.hpp"

#include <algorithm>
#include <utility>

#include "core/catalogue/forwarding_sampler.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/verification.hpp"
#include "core/estimators/sampling/shared_samples.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope {
namespace {

constexpr const char* kFirstLevelMetric = "first_level";

/// One output, at the costs of the sampler that draws it. An output at an early time is cheap
/// alone, but each of its shared samples is a whole path.
class DrawnCostSampler final : public ForwardingSampler {
 public:
  DrawnCostSampler(const LevelSampler& output, const LevelSampler& drawn)
      : ForwardingSampler({std::shared_ptr<void>(), &output}), drawn_(drawn) {}

  double cost(int level) const override { return drawn_.cost(level); }
  double get_fine_cost(int level) const override { return drawn_.get_fine_cost(level); }

 private:
  const LevelSampler& drawn_;
};

std::vector<LevelRow> get_sampled_rows(std::span<const LevelStatistics> levels) {
  std::vector<LevelRow> rows = get_rows(levels);
  std::erase_if(rows, [](const LevelRow& row) { return row.samples == 0; });
  return rows;
}

}  // namespace

LevelHierarchy::LevelHierarchy(Run& run, Purpose purpose)
    : run_(run),
      purpose_(purpose),
      fixed_first_(get_fixed_first_level(run.settings, run.traits)),
      state_(make_initial_state(
          run.sampler, fixed_first_.value_or(
                           std::max(run.settings.min_level, run.traits.default_first_level)))) {
  if (run.settings.min_level > 0) {
    state_.finest = std::max(state_.finest, run.settings.min_level + 2);
  }
  while (run.engine.get_sample_count({state_.finest + 1, true, purpose}) > 0) {
    ++state_.finest;  // A resumed run retains its levels.
  }
  if (const auto& shared = run.engine.get_store().shared;
      shared && !fixed_first_ && purpose == Purpose::kEstimate) {
    state_.first = std::max(state_.first, std::min(shared->first_level, state_.finest));
  }
}

void LevelHierarchy::run_adaptive_mlmc(const AccuracyGoal& goal,
                                       const std::function<void()>& after_wave) {
  const RuleGoal rule_goal{goal, run_.settings.tolerance, run_.settings.cost_limit,
                           fixed_first_.has_value(),
                           std::bind_front(&LevelHierarchy::allocate_term_samples, this)};
  const bool is_pilot = purpose_ != Purpose::kEstimate;
  run_.result.activity = is_pilot ? "Measuring the levels" : "Sampling the levels";
  while (true) {
    const LevelRows rows = read_rows();
    const Decision decision =
        decide_next_action(rows, get_stopping_policy(run_.traits), rule_goal, state_);
    const int previous_first = std::exchange(state_, decision.state).first;
    if (decision.action == Action::kRestart) {
      continue;
    }
    if (previous_first != state_.first) {
      report_rows(rows, previous_first);  // This sum remains until the new one has samples.
    }
    report_rows(rows, state_.first);
    try {
      if (decision.has_estimate) {
        if (!is_pilot) {
          const double spent = run_.engine.get_cost();
          run_.result.progress = spent / (spent + run_.engine.get_remaining_cost(decision.targets));
        }
        after_wave();
        run_.publish_result();
      }
      perform_action(decision);
    } catch (const std::runtime_error&) {
      report_choices(rows);
      throw;
    }
    if (decision.action == Action::kStop) {
      report_choices(rows);
      return;
    }
  }
}

/// Also stores the fitted rates in the result.
LevelRows LevelHierarchy::read_rows() {
  const DrawnCostSampler sampler(run_.sampler,
                                 get_term_sampler(run_.engine.get_store(), run_.sampler, {}));
  const auto read_term = [&](const Term& term) {
    LevelStatistics level =
        make_statistics(sampler, run_.traits, term, run_.engine.get_stats(term));
    if (term.purpose == purpose_) {
      level.row.effective_sample_ratio = get_effective_sample_ratio(term);
    }
    return level;
  };
  LevelRows rows{.traits = run_.traits,
                 .bias_bound = run_.sampler.get_bias_bound(state_.finest),
                 .spent_cost = run_.engine.get_cost(purpose_),
                 .nanoseconds_per_cost = run_.sampler.get_nanoseconds_per_cost()};
  fill_rows(rows, state_, purpose_, read_term);
  Result& result = run_.result;
  report_rates(result, get_rows(rows.levels), run_.traits);
  rows.rates = get_planning_rates(result.rates, run_.traits);
  rows.last_fitted_level = result.mean_fit.levels.empty() ? -1 : result.mean_fit.levels.back();
  return rows;
}

void LevelHierarchy::report_rows(const LevelRows& rows, int first) {
  Result& result = run_.result;
  const bool is_pilot = purpose_ != Purpose::kEstimate;
  const auto index = static_cast<std::size_t>(first - state_.coarsest);
  if (!is_pilot && rows.bases[index].sample_count > 0) {
    result.levels = get_sampled_rows(std::span(rows.levels).subspan(index + 1));
    result.levels.insert(result.levels.begin(), rows.bases[index].row);
    result.cost = 0;
    for (const LevelRow& row : result.levels) {
      result.cost += static_cast<double>(row.samples) * row.cost;
    }
  }
  result.pilot_levels =
      is_pilot || index > 0 ? get_sampled_rows(rows.levels) : std::vector<LevelRow>();
  const double main_cost = is_pilot ? run_.engine.get_cost(Purpose::kEstimate) : result.cost;
  result.pilot_cost = std::max(run_.engine.get_cost() - main_cost, 0.0);
  std::erase_if(result.metrics,
                [](const Metric& metric) { return metric.key == kFirstLevelMetric; });
  if (first > 0) {
    run_.set_metric({kFirstLevelMetric, "First level", static_cast<double>(first)});
  }
}

/// Called once, at the end: the warnings and the first level change from wave to wave.
void LevelHierarchy::report_choices(const LevelRows& rows) {
  const std::size_t used = std::max(rows.levels.size() - (state_.first - state_.coarsest),
                                    count_bias_levels(rows, get_stopping_policy(run_.traits)));
  report_level_warnings(run_, get_rows(std::span(rows.levels).last(used)), rows.levels.back().term);
  const StoppingPolicy& policy = get_stopping_policy(run_.traits);
  if (state_.first == state_.finest &&
      are_levels_decoupled(std::span(rows.levels).last(count_bias_levels(rows, policy)),
                           {run_.traits, policy})) {
    run_.result.diagnostics.add_note(
        "levels-decoupled",
        "Fine and coarse paths separate, as in a chaotic system, so levels cannot reduce the cost. "
        "The estimate is the mean of level {} alone. Its bias is judged from the differences "
        "between the means of the finest levels.",
        state_.finest);
  } else if (state_.first > 0) {
    run_.result.diagnostics.add_note("levels-dropped",
                                     "The sum starts from the value on level {}, {}.", state_.first,
                                     fixed_first_ ? "as set by estimator.first_level"
                                     : state_.first == run_.settings.min_level
                                         ? "because coarser levels failed a check"
                                         : "because coarser levels would increase the cost");
  }
}

/// The search for the variance of a payoff that is constant or rare on these levels can outlast any
/// limit. So a long one is checked once before it ends.
void LevelHierarchy::verify_blind_levels() {
  const StoppingPolicy& policy = get_stopping_policy(run_.traits);
  const Moments& payoff = run_.engine.get_stats({state_.finest, true, purpose_}).fine;
  const bool is_blind = payoff.count > 0 && !(payoff.get_kurtosis() < policy.blind_kurtosis);
  if (is_blind && run_.engine.get_cost() > policy.early_check_cost &&
      !std::exchange(is_checked_early_, true)) {
    verify_levels(run_, state_.finest, 2 * state_.bias);
  }
}

void LevelHierarchy::perform_action(const Decision& decision) {
  if (decision.action == Action::kLookAhead) {
    while (run_.draw_wave(state_.look_ahead)) {
    }
  } else if (decision.action == Action::kStop) {
    run_.result.provisional |= decision.cause.reason == StopReason::kBiasUnknown;
    require_verified_convergence(run_, decision.cause, state_.finest, state_.finest_variance.value);
  } else if (decision.action == Action::kSample) {
    verify_blind_levels();
    try {
      draw_wave(decision.targets);
    } catch (const std::runtime_error&) {
      if (state_.was_stalled) {
        run_.discard_best_result();
        run_.result.provisional = true;
        run_.result.diagnostics.add_warning("decay-unverified",
                                            "The corrections show no decay up to level {}, so the "
                                            "bias is unknown and may be large.",
                                            state_.finest);
      }
      throw;
    }
  }
}

}  // namespace levelscope
