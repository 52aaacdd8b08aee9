#include "core/estimators/stopping/rule.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "core/estimators/stopping/allocation.hpp"

namespace levelscope {
namespace {

/// Var(X − Y) ≤ 2·(Var X + Var Y), however large the variances of coarser corrections are.
double bound_correction_variance(const LevelRow& row, const LevelRow& below) {
  const bool known = row.fine_variance > 0 && below.fine_variance > 0;
  return known ? 2 * (row.fine_variance + below.fine_variance) : kInfinity;
}

/// A lower bound from the other terms: the standard deviation of P_l is at most the sum of those of
/// the base term and of the corrections up to l.
double bound_base_variance(std::span<const LevelStatistics> terms) {
  double corrections = 0;
  double deviation = 0;
  for (const LevelStatistics& term : terms.subspan(1)) {
    corrections += std::sqrt(term.row.variance);
    deviation = std::fmax(deviation, std::sqrt(term.row.fine_variance) - corrections);
  }
  return deviation * deviation;
}

bool is_bias_known(const LevelRows& rows) {
  return rows.bias_bound || (rows.traits.last_level_is_exact &&
                             rows.levels.back().term.level == rows.traits.last_level);
}

/// The working values of one call of `decide_next_action`.
class Decider {
 public:
  Decider(const LevelRows& rows, const StoppingPolicy& policy, const RuleGoal& goal,
          Decision& decision)
      : rows_(rows),
        traits_(rows.traits),
        policy_(policy),
        goal_(goal),
        context_{rows.traits, policy, goal.tolerance},
        decision_(decision),
        state_(decision.state),
        levels_(rows.levels) {}

  Action choose_action() {
    if (!state_.look_ahead.empty()) {
      return test_look_ahead();
    }
    if (const int stable = find_first_stable_level(get_rows(levels_), context_);
        !goal_.is_first_level_fixed && stable > state_.coarsest) {
      state_.coarsest = stable;
      state_.first = std::max(state_.first, stable);
      state_.finest = std::min(std::max(state_.finest, stable + 2), traits_.last_level);
      return Action::kRestart;
    }
    if (const std::optional<StopCause> cause = analyse_levels()) {
      return set_stop(*cause);
    }
    const bool lacks_samples = plan_samples();
    // Before the targets are reached, a level is added only for a significant bias above the noise.
    const double allowed = goal_.accuracy.bias;
    const double noise = has_variance_goal() ? compute_standard_error(state_.terms) / 2 : 0;
    if (levels_.back().has_pilot() && should_skip_coarse_level()) {
      ++state_.finest;
      return Action::kAddLevel;
    }
    if (levels_.back().has_pilot() &&
        (is_stalled(state_.trend) ||
         state_.hidden_bias + state_.visible_bias.lower_bound > std::max(allowed, noise))) {
      return try_add_level();
    }
    if (lacks_samples) {
      return Action::kSample;
    }
    const std::span<const LevelStatistics> last = get_bias_levels();
    if (state_.bias <= allowed && state_.trend == Trend::kUndecided && last.size() > 1) {
      for (const LevelStatistics* level : {&last.front(), &last.back()}) {
        state_.trend_samples[level->term.level] = 2 * level->sample_count;
      }
      return Action::kResolveTrend;
    }
    return state_.bias <= allowed && state_.trend == Trend::kDecaying ? start_look_ahead()
                                                                      : try_add_level();
  }

 private:
  bool has_variance_goal() const { return std::isfinite(goal_.accuracy.variance); }
  std::span<const LevelStatistics> get_bias_levels() const {
    return std::span(levels_).last(count_bias_levels(rows_, policy_));
  }
  std::span<const LevelStatistics> get_finer_levels() const {
    return std::span(rows_.look_ahead).subspan(levels_.size());
  }
  const LevelStatistics& get_base() const { return rows_.bases[state_.first - state_.coarsest]; }
  double get_variance_decay(double max_beta = kInfinity) const {
    const double beta = std::min(rows_.rates.beta, max_beta);
    return std::pow(traits_.refinement, -std::max(beta, policy_.min_planning_rate));
  }
  double get_bias_samples(const LevelStatistics& level) const {
    const auto trend = state_.trend_samples.find(level.term.level);
    const double resolving = get_resolving_samples(level, context_, state_.finest,
                                                   state_.visible_bias.alpha, goal_.accuracy.bias);
    return std::fmax(resolving / level.row.effective_sample_ratio,
                     trend == state_.trend_samples.end() ? 0 : trend->second);
  }
  /// An approximate lower bound on the run time: that of the base term alone.
  double estimate_run_nanoseconds() const {
    const LevelStatistics& base = state_.terms.front();
    return base.variance.value / base.row.effective_sample_ratio / std::pow(goal_.tolerance, 2) *
           base.nanoseconds;
  }
  Action set_stop(const StopCause& cause) {
    decision_.cause = cause;
    return Action::kStop;
  }

  std::optional<StopCause> find_diverged_level(std::span<const LevelStatistics> levels) const {
    return find_divergence(levels, levels_.front().row, context_);
  }

  /// Updates the variances, the bias, the first level and the sum.
  std::optional<StopCause> analyse_levels() {
    if (const auto cause = find_diverged_level(levels_).or_else(
            [&] { return find_diverged_level({&get_base(), 1}); })) {
      return cause;
    }
    for (std::size_t i = 0; i < levels_.size(); ++i) {
      if (const auto cause = update_variance(levels_[i], extrapolate_variance(i))) {
        return cause;
      }
    }
    update_bias();
    if (!goal_.is_first_level_fixed && goal_.accuracy.weight != nullptr &&
        std::ranges::all_of(levels_, &LevelStatistics::has_pilot)) {
      update_first_level();
    }
    return update_sum();
  }

  std::optional<StopCause> update_variance(LevelStatistics& level, double expected) const {
    if (!rows_.has_variances) {
      level.variance = estimate_variance(level, context_, expected);
    }
    if (level.variance.is_unbounded) {
      return StopCause{StopReason::kHeavyTail, level.term, level.row};
    }
    return std::nullopt;
  }

  /// The variance that the level below and the look-ahead samples imply for `levels_[i]`.
  double extrapolate_variance(std::size_t i) const {
    const LevelStatistics& ahead = rows_.look_ahead[i];
    const double observed =
        i > 0 && ahead.sample_count > 0
            ? ahead.squared_deviations / (ahead.sample_count + levels_[i].sample_count)
            : 0;
    // A too coarse level predicts nothing; nor does one without variance, for one that has some.
    const LevelRow& row = levels_[i].row;
    if (i < 2 || is_too_coarse(levels_[i - 1].row, policy_) ||
        (!has_variance(levels_[i - 1].row) && has_variance(row))) {
      return observed;
    }
    // The fitted β is far too high where the finest levels have missed the payoff's rare jumps.
    const double max_beta =
        std::isnan(traits_.theory.beta) ? policy_.max_assumed_beta : traits_.theory.beta;
    return std::max(std::min(levels_[i - 1].variance.value * get_variance_decay(max_beta),
                             bound_correction_variance(row, levels_[i - 1].row)),
                    observed);
  }

  void update_bias() {
    if (levels_.back().sample_count == 0) {
      state_.trend = Trend::kUndecided;  // The bias of the level below remains valid.
      return;
    }
    state_.hidden_bias = levels_.back().hidden_bias;
    if (is_bias_known(rows_)) {
      const double bound = rows_.bias_bound.value_or(0);
      state_.trend = Trend::kDecaying;
      state_.visible_bias = {.value = bound, .lower_bound = bound};
    } else if (levels_.size() > 1) {
      const double noise = has_variance_goal() ? state_.standard_error / 2 : 0;
      state_.trend = classify_trend(get_bias_levels(), context_);
      state_.visible_bias =
          estimate_bias(get_bias_levels(), context_, rows_.rates.alpha, rows_.last_fitted_level,
                        policy_.bias_resolution * std::fmax(goal_.accuracy.bias, noise));
    }
    if (state_.trend != Trend::kUndecided) {
      state_.was_stalled = is_stalled(state_.trend);
    }
    state_.bias =
        is_stalled(state_.trend) ? kUnknown : state_.hidden_bias + state_.visible_bias.value;
  }

  void update_first_level() {
    if (are_levels_decoupled(get_bias_levels(), context_)) {
      state_.first = state_.finest;
      return;
    }
    const auto forecast_term = [&](const LevelStatistics& level, double variance, double kurtosis,
                                   double sample_ratio) {
      return TermForecast{variance / sample_ratio, level.nanoseconds,
                          predict_variance_samples(level, context_, variance, kurtosis),
                          level.sample_count};
    };
    std::vector<LevelCandidate> candidates;
    for (const auto& [level, base] : std::views::zip(levels_, rows_.bases)) {
      const LevelRow& row = level.row;
      const LevelRow& best = base.row.samples > row.samples ? base.row : row;
      const double error = std::sqrt(best.fine_kurtosis / static_cast<double>(best.samples));
      const bool is_accurate = error < policy_.max_base_error || row.level == state_.first;
      LevelCandidate& candidate = candidates.emplace_back(
          forecast_term(
              base, is_accurate ? best.fine_variance * (1 + error) : kUnknown, best.fine_kurtosis,
              std::max(base.row.effective_sample_ratio, get_base().row.effective_sample_ratio)),
          forecast_term(level, has_variance(row) ? row.variance : 0, row.kurtosis,
                        row.effective_sample_ratio));
      if (std::ssize(get_bias_levels()) > state_.finest - row.level) {
        candidate.bias_samples =
            std::max(get_bias_samples(level), candidate.correction.min_samples);
      }
    }
    state_.first =
        state_.coarsest + static_cast<int>(choose_first_level(
                              candidates, state_.first - state_.coarsest, goal_.accuracy, policy_));
  }

  std::optional<StopCause> update_sum() {
    std::vector<LevelStatistics>& terms = state_.terms;
    terms.assign(levels_.begin() + (state_.first - state_.coarsest), levels_.end());
    terms.front() = get_base();
    const bool is_constant = terms[0].row.variance == 0;
    // With a scale, `estimate_variance` already allows for an event that the base has missed.
    const double expected = is_constant && traits_.scale == 0 ? bound_base_variance(terms) : 0;
    if (const auto cause = update_variance(terms[0], expected)) {
      return cause;
    }
    // A constant base term needs no search if the next level varies while its coarse values are
    // constant too: an event that both have missed cancels.
    if (terms.size() > 1 && is_constant &&
        std::abs(terms[1].row.variance - terms[1].row.fine_variance) <
            1e-6 * terms[1].row.fine_variance &&
        terms[1].sample_count >= policy_.samples_per_kurtosis * terms[1].row.fine_kurtosis) {
      terms[0].variance.min_samples = terms[0].pilot_samples;
    }
    decision_.has_estimate = terms.front().sample_count > 0;
    if (decision_.has_estimate) {
      const double error = compute_standard_error(terms);
      state_.standard_error = error > 0 || traits_.deterministic ? error : kUnknown;
    }
    return std::nullopt;
  }

  /// Sets `Decision::targets`. Returns true if any of them is not reached.
  bool plan_samples() {
    std::map<Term, double> targets;
    bool lacks_samples = false;
    const auto raise_target = [&](const LevelStatistics& level, double samples) {
      targets[level.term] = std::max(targets[level.term], samples);
      lacks_samples = lacks_samples || samples > level.sample_count;
    };
    const std::vector<LevelStatistics>& terms = state_.terms;
    const bool has_pilots =
        !policy_.waits_for_pilots || std::ranges::all_of(terms, &LevelStatistics::has_pilot);
    const DoubleVector allocated =
        has_pilots ? goal_.allocate(terms, goal_.accuracy.variance) : DoubleVector(terms.size());
    for (const auto& [level, samples] : std::views::zip(terms, allocated)) {
      const bool is_uncertain = !has_variance(level.row) || std::isnan(samples);
      raise_target(level, get_sample_target(level, policy_, samples, is_uncertain));
    }
    for (const LevelStatistics& level : get_bias_levels()) {
      raise_target(
          level, get_sample_target(level, policy_, has_pilots ? get_bias_samples(level) : 0, true));
    }
    if (levels_.size() > 1) {
      raise_target(levels_.back(), levels_.back().pilot_samples);  // For its hidden bias.
    }
    for (const auto& [term, samples] : targets) {
      decision_.targets.push_back({term, samples});
    }
    return lacks_samples;
  }

  /// True if adding levels costs less than resolving the mean of a too coarse correction.
  bool should_skip_coarse_level() const {
    const auto is_expensive = [&](const LevelStatistics& level) {
      const LevelStatistics& next = get_finer_levels().front();
      return level.variance.known && is_too_coarse(level.row, policy_) &&
             (get_bias_samples(level) - level.sample_count) * level.nanoseconds >
                 policy_.max_growth * next.pilot_samples * next.nanoseconds;
    };
    return state_.finest < traits_.last_level &&
           std::ranges::any_of(get_bias_levels(), is_expensive);
  }

  Action try_add_level() {
    const bool stalled = is_stalled(state_.trend) || state_.hidden_bias > goal_.accuracy.bias;
    LevelLimit limit = LevelLimit::kNoFinerLevel;
    if (state_.finest < traits_.last_level) {
      // To reveal a trend, the new level needs enough samples for its variance to be known.
      const LevelStatistics& next = get_finer_levels().front();
      const double samples =
          stalled ? policy_.samples_per_kurtosis * levels_.back().row.kurtosis : 0;
      const double first_pilot = levels_.front().pilot_samples * levels_.front().nanoseconds;
      const double max_nanoseconds = stalled ? std::max(policy_.stalled_level_nanoseconds,
                                                        policy_.stalled_level_pilots * first_pilot)
                                             : policy_.level_nanoseconds;
      if (std::fmax(next.pilot_samples, samples) * next.nanoseconds <=
          std::fmax(max_nanoseconds, estimate_run_nanoseconds())) {
        ++state_.finest;
        return Action::kAddLevel;
      }
      limit = stalled && !is_stalled(state_.trend) ? LevelLimit::kNoProgress
                                                   : LevelLimit::kTooExpensive;
    }
    const bool is_unknown = is_stalled(state_.trend) || std::isnan(state_.bias);
    return set_stop({is_unknown ? StopReason::kBiasUnknown : StopReason::kLevelLimit,
                     levels_.back().term, levels_.back().row, state_.bias, goal_.accuracy.bias,
                     state_.trend, limit});
  }

  Action start_look_ahead() {
    if (!get_bias_levels().empty() && traits_.look_ahead_levels > 0) {
      const double unit = rows_.nanoseconds_per_cost;
      const double nanoseconds = std::max(
          rows_.spent_cost * unit, std::min(estimate_run_nanoseconds(), goal_.cost_limit * unit));
      state_.look_ahead =
          plan_look_ahead(get_finer_levels(), policy_, nanoseconds, rows_.spent_cost);
    }
    state_.finest_variance = levels_.back().variance;
    state_.is_confirming = false;
    return state_.look_ahead.empty() ? verify_convergence() : Action::kLookAhead;
  }

  Action test_look_ahead() {
    std::vector<SampleTarget> targets = std::exchange(state_.look_ahead, {});
    const std::span<const LevelStatistics> finer = get_finer_levels().first(targets.size());
    if (const auto cause = find_diverged_level(finer)) {
      return set_stop(*cause);
    }
    levels_.back().variance = state_.finest_variance;
    if (!contradicts_bias_estimate(levels_.back(), finer, context_, get_variance_decay(),
                                   goal_.accuracy.bias)) {
      return verify_convergence();
    }
    if (std::exchange(state_.is_confirming, true)) {
      state_.trend = Trend::kMeanStalled;
      return try_add_level();
    }
    for (SampleTarget& target : targets) {
      target.samples = std::max(target.samples, policy_.confirming_samples);
    }
    state_.look_ahead = std::move(targets);
    return Action::kLookAhead;
  }

  /// The checks on a sum that has reached its goal.
  Action verify_convergence() {
    const auto is_constant = [](const LevelStatistics& level) { return level.variance.value == 0; };
    if (!traits_.deterministic && std::ranges::all_of(state_.terms, is_constant)) {
      return set_stop({StopReason::kZeroVariance});
    }
    return set_stop(find_inconsistency(get_rows(levels_), policy_)
                        .value_or(StopCause{StopReason::kToleranceMet}));
  }

  const LevelRows& rows_;
  const SamplerTraits& traits_;
  const StoppingPolicy& policy_;
  const RuleGoal& goal_;
  const RuleContext context_;
  Decision& decision_;
  RuleState& state_;
  std::vector<LevelStatistics> levels_;  ///< `rows_.levels`, with their variances.
};

}  // namespace

Decision decide_next_action(const LevelRows& rows, const StoppingPolicy& policy,
                            const RuleGoal& goal, RuleState state) {
  Decision decision{.state = std::move(state)};
  decision.action = Decider(rows, policy, goal, decision).choose_action();
  return decision;
}

std::size_t count_bias_levels(const LevelRows& rows, const StoppingPolicy& policy) {
  return is_bias_known(rows) ? 0
                             : std::min<std::size_t>(rows.levels.size() - 1, policy.bias_levels);
}

DoubleVector allocate_independent_samples(std::span<const LevelStatistics> terms, double variance) {
  std::vector<TermCost> costs;
  for (const LevelStatistics& level : terms) {
    costs.push_back({std::sqrt(level.variance.value), level.nanoseconds});
  }
  return allocate_samples(costs, std::sqrt(variance));
}

double compute_standard_error(std::span<const LevelStatistics> terms) {
  double total = 0;
  for (const LevelStatistics& level : terms) {
    total += level.sample_count > 0 ? level.variance.value / level.get_effective_samples() : 0;
  }
  return std::sqrt(total);
}

}  // namespace levelscope
