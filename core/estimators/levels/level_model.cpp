#include "core/estimators/levels/level_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/efficiency.hpp"
#include "core/estimators/levels/external_pilot.hpp"
#include "core/estimators/stopping/verification.hpp"

namespace levelscope {
namespace {

constexpr int kMaxMeasuredLevels = 12;
constexpr int kMaxProjectedLevel = 200;
constexpr int kMaxProjectedDecisions = 1000;  ///< Ends a projection whose trend is never decided.
/// A level with fewer affordable samples is extrapolated instead of measured.
constexpr double kMinMeasuredSamples = 256;

/// The last level of `fit` or, without a fit, the last of the first three that has variance.
int find_last_fitted_level(const LevelFit& fit, std::span<const LevelRow> rows) {
  if (!fit.levels.empty()) {
    return fit.levels.back();
  }
  std::size_t last = std::min<std::size_t>(rows.size() - 1, 2);
  while (last > 1 && !has_variance(rows[last])) {
    --last;
  }
  return rows[last].level;
}

/// Extrapolation needs the asymptotic rate. If `fitted` differs from `theory` by over 10%, it is
/// pre-asymptotic, as on a digital's first levels. Below `theory` / 2 it contradicts the theory.
double choose_asymptotic_rate(double fitted, double theory) {
  const bool use_fit =
      std::isnan(theory) || std::abs(fitted - theory) <= 0.1 * theory || fitted < theory / 2;
  return use_fit ? fitted : theory;
}

Rates choose_asymptotic_rates(const Rates& fitted, const SamplerTraits& traits) {
  Rates rates =
      get_planning_rates({choose_asymptotic_rate(fitted.alpha, traits.theory.alpha),
                          choose_asymptotic_rate(fitted.beta, traits.theory.beta), fitted.gamma},
                         traits);
  if (get_stopping_policy(traits).projects_fitted_alpha && std::isnan(traits.theory.alpha)) {
    rates.alpha = std::fmax(rates.alpha, fitted.alpha);
  }
  if (traits.theory.alpha >= 2) {
    rates.alpha = std::max(rates.alpha, 1.0);  // A lower fit is pre-asymptotic.
  }
  return rates;
}

/// The α with which a run that has only `rows` extrapolates its bias. A scheme of higher order
/// reaches its `asymptotic` rate late, and a run uses the lower rate that it has observed.
double get_observed_alpha(std::span<const LevelRow> rows, double asymptotic,
                          const SamplerTraits& traits) {
  if (!(traits.theory.alpha >= 2)) {
    return asymptotic;
  }
  Result observed;
  report_rates(observed, rows, traits);
  return std::max(std::fmin(observed.rates.alpha, asymptotic), 1.0);
}

/// The row of P_l alone, from the fine values of its correction.
LevelRow make_base_row(LevelRow row, const LevelSampler& sampler) {
  row.mean = row.fine_mean;
  row.variance = row.fine_variance;
  row.kurtosis = row.fine_kurtosis;
  row.cost = sampler.get_fine_cost(row.level);
  row.is_base_term = true;
  return row;
}

/// The first samples of each `IndependentCheck`, which are all that a passing one usually needs.
double project_check_cost(const SamplerTraits& traits, int level, double tolerance,
                          double spent_cost) {
  double cost = 0;
  for (int index = 0; index < std::ssize(traits.checks); ++index) {
    const SampleTarget target = plan_check(traits, index, level, tolerance, spent_cost);
    cost += target.samples * traits.checks[index].get_cost(level, target.term.check_depth);
  }
  return cost;
}

}  // namespace

LevelModel::LevelModel(const LevelSampler& sampler, const Result& measured,
                       DoubleVector hidden_biases)
    : sampler_(&sampler),
      traits_(sampler.traits()),
      policy_(&get_stopping_policy(traits_)),
      rates_(choose_asymptotic_rates(measured.rates, traits_)),
      rows_(get_coupled_rows(measured)),
      hidden_biases_(std::move(hidden_biases)) {
  const int finest = rows_.at(rows_.size() - 1).level;
  const bool is_complete = traits_.last_level_is_exact && finest == traits_.last_level;
  last_fitted_mean_ = find_last_fitted_level(measured.mean_fit, rows_);
  last_fitted_variance_ =
      is_complete ? finest : find_last_fitted_level(measured.variance_fit, rows_);
  while (hidden_biases_.size() < rows_.size()) {
    hidden_biases_.push_back(
        sampler.assess_level(rows_[hidden_biases_.size()].level, {}).hidden_bias);
  }
  classify_trends();
}

/// A level whose trend is undecided inherits the trend of the level below.
void LevelModel::classify_trends() {
  std::vector<LevelStatistics> corrections;
  trends_ = {Trend::kUndecided};
  for (const LevelRow& row : std::span(rows_).subspan(1)) {
    const bool known =
        static_cast<double>(row.samples) >= policy_->samples_per_kurtosis * row.kurtosis;
    corrections.push_back({{row.level},
                           row,
                           {row.variance, known ? 0 : kInfinity, known},
                           static_cast<double>(row.samples)});
    const std::size_t count = std::min<std::size_t>(corrections.size(), policy_->bias_levels);
    const Trend trend =
        has_variance(row) ? classify_trend(std::span(corrections).last(count), {traits_, *policy_})
                          : Trend::kDecaying;
    trends_.push_back(trend == Trend::kUndecided ? trends_.back() : trend);
  }
}

LevelModel LevelModel::measure_levels(const LevelSampler& sampler, std::uint64_t seed,
                                      const Control& control, double nanoseconds) {
  if (const std::optional<Result> external = measure_external_levels(sampler, seed, control)) {
    return {sampler, *external};
  }
  Run run(sampler, {.seed = seed}, control, {});
  const int last = std::min(run.traits.last_level, kMaxMeasuredLevels - 1);
  std::vector<Term> terms;
  std::vector<SampleTarget> targets;
  for (int level = 0; level <= last; ++level) {
    const Term term{level, run.traits.coupled, Purpose::kPilot};
    const double samples = nanoseconds / kMaxMeasuredLevels / get_sample_nanoseconds(sampler, term);
    if (samples < kMinMeasuredSamples && level > 3) {
      break;
    }
    terms.push_back(term);
    targets.push_back({term, std::clamp(samples, kMinMeasuredSamples, 0x1p22)});
  }
  while (run.engine.draw_wave(targets)) {
  }
  std::vector<LevelRow>& rows = run.result.levels = run.engine.get_rows(terms);
  if (const int stable =
          find_first_stable_level(rows, {run.traits, get_stopping_policy(run.traits)});
      stable > 0 && stable + 2 < std::ssize(rows)) {
    rows.erase(rows.begin(), rows.begin() + stable);
    terms.erase(terms.begin(), terms.begin() + stable);
    rows.front() = make_base_row(rows.front(), sampler);
  }
  require_finite(run, rows, terms);
  report_rates(run.result, rows, run.traits);
  DoubleVector hidden;
  for (const Term& term : terms) {
    const Counters counters = run.engine.get_stats(term).get_mean_counters();
    hidden.push_back(sampler.assess_level(term.level, counters).hidden_bias);
  }
  return {sampler, run.result, std::move(hidden)};
}

std::size_t LevelModel::get_row_index(int level) const {
  return static_cast<std::size_t>(std::clamp(level, get_coarsest_level(), rows_.back().level) -
                                  get_coarsest_level());
}

double LevelModel::get_variance(int level) const {
  const int measured = std::min(level, last_fitted_variance_);
  return rows_[get_row_index(measured)].variance *
         std::pow(traits_.refinement, -rates_.beta * (level - measured));
}

double LevelModel::get_fine_variance(int level) const {
  return estimate_payoff_variance(std::span(rows_).first(get_row_index(level) + 1));
}

double LevelModel::get_mean(int level) const {
  const int measured = std::min(level, last_fitted_mean_);
  const LevelRow& row = rows_[get_row_index(measured)];
  const double noise = std::sqrt(row.variance / static_cast<double>(row.samples));
  return std::max(std::abs(row.mean), noise) *
         std::pow(traits_.refinement, -rates_.alpha * (level - measured));
}

/// For a discontinuous payoff, non-zero corrections become rarer, so the kurtosis grows.
double LevelModel::get_kurtosis(int level) const {
  const int measured = std::min(level, last_fitted_variance_);
  const double last = rows_[get_row_index(measured)].kurtosis;
  const double growth = std::sqrt(last / rows_[get_row_index(std::max(measured - 2, 1))].kurtosis);
  const double max_growth = std::pow(traits_.refinement, rates_.beta);
  return last * std::pow(growth > 1.2 ? std::min(growth, max_growth) : 1, level - measured);
}

/// Extrapolates the mean decay of the last measured levels, capped at no growth. The finest levels
/// have few samples, so a single ratio would be dominated by noise.
double LevelModel::get_hidden_bias(int level) const {
  const double last = hidden_biases_[get_row_index(level)];
  const int beyond = level - rows_.back().level;
  if (beyond <= 0 || !(last > 0)) {
    return last;
  }
  const double earlier =
      std::ranges::max(std::span(hidden_biases_)
                           .subspan(get_row_index(rows_.back().level - 2 * policy_->bias_levels)));
  const int span =
      std::clamp(rows_.back().level - get_coarsest_level(), 1, 2 * policy_->bias_levels);
  return last * std::pow(last / earlier, 1.0 * beyond / span);
}

double LevelModel::get_bias(int level) const {
  if (traits_.last_level_is_exact && level >= traits_.last_level) {
    return get_hidden_bias(level);
  }
  if (const std::optional<double> bound = sampler_->get_bias_bound(level)) {
    return get_hidden_bias(level) + *bound;
  }
  if (is_stalled(trends_[get_row_index(level)])) {
    return kUnknown;
  }
  const double alpha =
      get_observed_alpha(std::span(rows_).first(get_row_index(level) + 1), rates_.alpha, traits_);
  double largest = 0;
  const int lowest = get_coarsest_level() + 1;
  for (int k = std::max(lowest, level - policy_->bias_levels + 1); k <= std::max(lowest, level);
       ++k) {
    largest = std::max(largest, get_mean(k) * get_bias_factor(k, level, alpha, traits_.refinement));
  }
  return get_hidden_bias(level) + largest;
}

double LevelModel::get_pilot_samples(int level) const {
  return make_statistics(*sampler_, traits_, {level, traits_.coupled}).pilot_samples;
}

LevelStatistics LevelModel::model_term(const Term& term, double tolerance) const {
  LevelStatistics level = make_statistics(*sampler_, traits_, term);
  LevelRow& row = level.row;
  row.samples = std::numeric_limits<std::int64_t>::max();  // The modelled moments are exact.
  row.mean = get_mean(term.level);
  level.hidden_bias = get_hidden_bias(term.level);
  row.fine_variance = get_fine_variance(term.level);
  // The finest rows have few samples, so use the kurtosis of the last fitted level.
  row.fine_kurtosis =
      rows_[get_row_index(std::min(term.level, last_fitted_variance_))].fine_kurtosis;
  row.variance = row.is_base_term ? row.fine_variance : get_variance(term.level);
  row.kurtosis = row.is_base_term ? row.fine_kurtosis : get_kurtosis(term.level);
  const double samples =
      predict_variance_samples(level, {traits_, *policy_, tolerance}, row.variance, row.kurtosis);
  level.variance = {row.variance, samples, samples >= policy_->samples_per_kurtosis * row.kurtosis};
  return level;
}

double LevelModel::project_fine_samples(int level, double tolerance) const {
  return model_term({level, false}, tolerance).variance.min_samples;
}

bool LevelModel::is_unbiased() const { return uses_every_level(*sampler_); }

std::optional<int> LevelModel::find_finest_level(double allowed) const {
  const int first = !is_unbiased() && sampler_->get_bias_bound(0)
                        ? 0
                        : make_initial_state(*sampler_, get_coarsest_level()).finest;
  // A hidden bias cannot be extrapolated beyond `last_level`.
  const bool bounded = traits_.last_level_is_exact || hidden_biases_.back() > allowed;
  for (int level = first; level <= (bounded ? traits_.last_level : kMaxProjectedLevel); ++level) {
    if (get_bias(level) <= allowed) {
      return level;
    }
  }
  return std::nullopt;
}

std::optional<HierarchyPlan> LevelModel::plan_hierarchy(const AccuracyGoal& goal,
                                                        std::optional<int> fixed_first,
                                                        int min_finest) const {
  const std::optional<int> needed = find_finest_level(goal.bias);
  const int coarsest = fixed_first.value_or(get_coarsest_level());
  if (!needed || coarsest < get_coarsest_level()) {
    return std::nullopt;
  }
  RuleState state = make_initial_state(*sampler_, coarsest);
  state.finest = std::max({state.finest, *needed, min_finest});
  const RuleGoal rule_goal{goal, 2 * goal.bias, kInfinity, fixed_first.has_value()};
  // A projection may exceed the time limits and the levels of a run. Its rows have been checked.
  StoppingPolicy policy = *policy_;
  policy.level_nanoseconds = policy.explosion_ratio = kInfinity;
  SamplerTraits traits = traits_;
  traits.last_level = traits.last_level_is_exact ? traits.last_level : kMaxProjectedLevel;
  std::map<Term, LevelStatistics> terms;
  const auto get_term = [&](const Term& term) -> LevelStatistics& {
    return terms.contains(term) ? terms[term] : terms[term] = model_term(term, rule_goal.tolerance);
  };
  HierarchyPlan plan;
  for (int step = 0; step < kMaxProjectedDecisions; ++step) {
    traits.look_ahead_levels =
        std::clamp(traits_.last_level - state.finest, 0, traits_.look_ahead_levels);
    LevelRows rows{.traits = traits,
                   .rates = rates_,
                   .last_fitted_level = state.finest,
                   .bias_bound = sampler_->get_bias_bound(state.finest),
                   .has_variances = true,
                   .spent_cost = plan.cost - plan.look_ahead_cost,
                   .nanoseconds_per_cost = sampler_->get_nanoseconds_per_cost()};
    fill_rows(rows, state, Purpose::kEstimate, get_term);
    const Decision decision = decide_next_action(rows, policy, rule_goal, std::move(state));
    state = decision.state;
    if (decision.action == Action::kStop) {
      for (const LevelStatistics& level : state.terms) {
        plan.terms.push_back({level.term, level.variance.value, level.sample_count});
      }
      plan.bias = state.bias;
      plan.cost += project_check_cost(traits_, state.finest, rule_goal.tolerance, plan.cost);
      // A run may find the variance that the model lacks.
      const bool converges = decision.cause.reason == StopReason::kToleranceMet ||
                             decision.cause.reason == StopReason::kZeroVariance;
      return converges ? std::optional(plan) : std::nullopt;
    }
    for (const auto& [term, samples] :
         decision.action == Action::kSample ? decision.targets : state.look_ahead) {
      LevelStatistics& level = get_term(term);
      // As in a run, the pilots come first, since they may change the levels of the sum.
      const bool is_pilot = decision.action == Action::kSample && !level.has_pilot();
      const double count = is_pilot ? level.pilot_samples : std::max(level.sample_count, samples);
      const double cost =
          std::fdim(count, std::exchange(level.sample_count, count)) * level.row.cost;
      plan.cost += cost;
      plan.look_ahead_cost += term.purpose == Purpose::kLookAhead ? cost : 0;
    }
  }
  return std::nullopt;
}

double LevelModel::project_look_ahead_cost(int finest, double spent) const {
  const double nanoseconds = spent * sampler_->get_nanoseconds_per_cost();
  std::vector<LevelStatistics> finer;
  for (int level = finest + 1;
       level <= std::min(finest + traits_.look_ahead_levels, traits_.last_level); ++level) {
    finer.push_back(make_statistics(*sampler_, traits_, {level}));
  }
  double cost = 0;
  for (const SampleTarget& target : plan_look_ahead(finer, *policy_, nanoseconds, spent)) {
    cost += target.samples * sampler_->cost(target.term.level);
  }
  return cost;
}

double LevelModel::project_pilot_cost(double allowed_bias, std::optional<int> fixed_first) const {
  if (is_unbiased() || sampler_->get_bias_bound(0)) {
    return find_finest_level(allowed_bias) ? 0 : kUnknown;
  }
  const std::optional<HierarchyPlan> pilot = plan_hierarchy({.bias = allowed_bias}, fixed_first);
  return pilot ? pilot->cost : kUnknown;
}

}  // namespace levelscope
