#include "core/estimators/statistics/cdf_estimator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace levelscope {
namespace {

constexpr std::size_t kMaxAtoms = 64;
constexpr double kSortedSampleNanoseconds = 0x1p22;
/// The probability mass that the full grid may omit at each end.
constexpr double kTrimmedFraction = 0.002;

void require_all_finite(const TermStats& stats, int level, const SamplerTraits& traits) {
  if (stats.non_finite > 0) {
    throw RunEnded(StopReason::kNotFinite,
                   "{} samples on level {} were not finite, so the distribution is unknown. {}",
                   stats.non_finite, level, traits.divergence_advice);
  }
}

}  // namespace

CdfEstimator::CdfEstimator(Run& run, int cells, std::optional<double> probability)
    : run_(run),
      policy_(get_stopping_policy(run.traits)),
      cells_(cells),
      probability_(probability) {
  // The variances are fixed within a round, and the run's own limits bound the levels.
  policy_.target_margin = 1;
  policy_.level_nanoseconds = kInfinity;
  const SamplerTraits& traits = run.traits;
  const int finest =
      uses_every_level(run.sampler)
          ? traits.last_level
          : std::min(std::max(traits.first_trusted_level, run.settings.min_level + 1),
                     traits.last_level);
  variances_.push_back(probability ? *probability * (1 - *probability) : 0.25);
  variances_.resize(static_cast<std::size_t>(finest) + 1, variances_.front() / 8);
}

void CdfEstimator::extend_levels(int level) {
  variances_.resize(static_cast<std::size_t>(level) + 1, variances_.back());
  next_grid_ = make_full_grid();
}

double CdfEstimator::estimate_nanoseconds() const {
  return get_cost() * run_.sampler.get_nanoseconds_per_cost() *
         get_measured_time_ratio(run_.sampler);
}

/// A new seed makes the counts on a grid independent of the samples that chose it.
std::uint64_t CdfEstimator::make_seed() { return derive_seed(run_.settings.seed, ++seed_count_); }

/// A small sorted sample of P_l.
DoubleVector CdfEstimator::draw_sorted_sample(int level) {
  const Term term{level, false, Purpose::kVisualization};
  const double samples =
      std::clamp(kSortedSampleNanoseconds / get_sample_nanoseconds(run_.sampler, term),
                 policy_.min_sorted_samples, policy_.max_sorted_samples);
  run_.sampler.prepare_level(level, run_.control);
  DoubleVector values;
  const Block block{term, make_seed(), run_.settings.replication, 0,
                    static_cast<std::int64_t>(samples)};
  const auto append_values = [&](std::span<const double> batch) { values.append_range(batch); };
  if (run_.traits.worker_count > 0) {
    values = request_values(run_.sampler, block, run_.control);
  } else {
    require_all_finite(draw_block(run_.sampler, block, run_.control, append_values), level,
                       run_.traits);
  }
  past_cost_ += static_cast<double>(values.size()) * get_sample_cost(run_.sampler, term);
  std::ranges::sort(values);
  return values;
}

/// The finest level that costs at most 2.5 times the current finest, or else the level below it.
int CdfEstimator::choose_comparison_level() const {
  const double affordable = 2.5 * run_.sampler.get_fine_cost(get_finest_level());
  int level = get_finest_level();
  while (run_.traits.look_ahead_levels > 0 && level < run_.traits.last_level &&
         run_.sampler.get_fine_cost(level + 1) <= affordable) {
    ++level;
  }
  return level > get_finest_level() ? level : get_finest_level() - 1;
}

/// A continuous distribution repeats no value. A repeated value that another level lacks, such as a
/// lattice node, is an atom of the discretisation and not of the limit.
DoubleVector CdfEstimator::find_atoms(const DoubleVector& values, const ValueRange& range) {
  std::vector<std::pair<std::ptrdiff_t, double>> repeated;
  for (auto first = values.begin(); first != values.end();) {
    const auto last = std::upper_bound(first, values.end(), *first);
    if (last - first > 1 && range.low <= *first && *first <= range.high) {
      repeated.emplace_back(last - first, *first);
    }
    first = last;
  }
  const bool exact =
      run_.traits.last_level_is_exact && get_finest_level() == run_.traits.last_level;
  if (!repeated.empty() && !exact && get_finest_level() > 0) {
    const DoubleVector other = draw_sorted_sample(choose_comparison_level());
    std::erase_if(repeated, [&](const auto& atom) {
      return !std::ranges::binary_search(other, atom.second);
    });
  }
  std::ranges::sort(repeated, std::greater());
  repeated.resize(std::min(repeated.size(), kMaxAtoms));
  return repeated | std::views::values | std::ranges::to<DoubleVector>();
}

ValueGrid CdfEstimator::make_full_grid() {
  const DoubleVector values = draw_sorted_sample(get_finest_level());
  const auto skipped =
      static_cast<std::size_t>(kTrimmedFraction * static_cast<double>(values.size()));
  ValueRange range{values[skipped], values[values.size() - 1 - skipped]};
  if (range.get_width() == 0) {
    range = {values.front(), values.back()};
  }
  const double size = std::max(std::abs(range.low), std::abs(range.high));
  const double margin = range.get_width() > 1e-9 * size
                            ? range.get_width() / 25
                            : std::max({run_.traits.scale, size / 2, size > 0 ? 0.0 : 1.0});
  range = {range.low - margin, range.high + margin};
  return {range.low, range.high, cells_, find_atoms(values, range)};
}

std::optional<ValueGrid> CdfEstimator::refine_grid(bool level_added) {
  const ValueGrid& grid = cdf_->get_grid();
  if (!probability_) {
    if (!level_added) {
      return std::nullopt;
    }
    ValueGrid other = make_full_grid();
    const double moved =
        std::abs(other.get_low() - grid.get_low()) + std::abs(other.get_high() - grid.get_high());
    const bool same =
        moved < other.get_width() / 2 && other.get_atoms().empty() == grid.get_atoms().empty();
    return same ? std::nullopt : std::optional(std::move(other));
  }
  const double p = *probability_;
  const double tail = std::min(p, 1 - p);
  const double noise = cdf_->get_standard_error(cdf_->find_edge(p));
  const double window = tail * std::min(0.6, 2 * std::cbrt(noise / tail));
  const bool below = cdf_->get_monotone_cdf().front() > p - window;
  const bool above = cdf_->get_monotone_cdf().back() < p + window;
  ValueRange range{cdf_->find_quantile(p - window), cdf_->find_quantile(p + window)};
  const double min_width = std::max(run_.settings.tolerance / 16, 1e-10 * std::abs(range.high));
  const bool coarse = range.get_width() < grid.get_width() / 8 && range.get_width() > 0 &&
                      grid.get_width() > min_width;
  if (!below && !above && !coarse) {
    return std::nullopt;
  }
  const double margin = range.get_width() / 2 + 2 * grid.get_width() / cells_;
  range = {range.low - (below ? grid.get_width() : margin),
           range.high + (above ? grid.get_width() : margin)};
  if (!std::isfinite(range.get_width())) {
    throw RunEnded(StopReason::kQuantileUnresolved,
                   "The quantile lies beyond the range of double precision.");
  }
  DoubleVector atoms = find_atoms(draw_sorted_sample(get_finest_level()), range);
  for (const double atom : grid.get_atoms()) {
    if (range.low <= atom && atom <= range.high && std::ranges::count(atoms, atom) == 0) {
      atoms.push_back(atom);
    }
  }
  return ValueGrid(range.low, range.high, cells_, std::move(atoms));
}

void CdfEstimator::restart_sampling(ValueGrid grid) {
  past_cost_ = get_cost();
  engine_.reset();
  histogram_ = std::make_unique<HistogramSampler>(run_.sampler, std::move(grid));
  engine_.emplace(*histogram_, make_seed(), run_.settings.replication, run_.control);
}

/// Applies the stopping rule to the terms of F, with `variances_` and `bias` as their worst case.
Decision CdfEstimator::decide_action(const AccuracyGoal& goal, double bias) const {
  const RuleState state{.finest = get_finest_level()};
  LevelRows rows{.traits = run_.traits, .bias_bound = bias, .has_variances = true};
  fill_rows(rows, state, Purpose::kVisualization, [&](const Term& term) {
    LevelStatistics level = make_statistics(*histogram_, run_.traits, term);
    level.row.variance = variances_[std::min(term.level, state.finest)];
    level.variance = {level.row.variance, policy_.min_cdf_samples, true};
    level.sample_count = engine_->get_sample_count(term);
    level.pilot_samples = 0;
    return level;
  });
  return decide_next_action(rows, policy_, {.accuracy = goal, .is_first_level_fixed = true}, state);
}

/// Updates the variances, and returns true if the rule adds a level for a bias above `error`.
bool CdfEstimator::update_levels(double error) {
  std::size_t first = 0;
  std::size_t last = cdf_->get_monotone_cdf().size() - 1;
  if (probability_) {
    const double window = std::min(*probability_, 1 - *probability_) / 5;
    first = std::max<std::size_t>(cdf_->find_edge(*probability_ - window), 1) - 1;
    last = cdf_->find_edge(*probability_ + window);
  }
  double min_bias = 0;
  std::ranges::fill(variances_, 0);
  for (std::size_t edge = first; edge <= last; ++edge) {
    min_bias = std::max(min_bias, cdf_->estimate_bias(edge, policy_.likely_z));
    for (std::size_t level = 0; level < cdf_->get_terms().size(); ++level) {
      const TermCdf& term = cdf_->get_terms()[level];
      variances_[level] = std::max(variances_[level], term.variance[edge] + 1 / term.samples);
    }
  }
  if (probability_) {
    const double tail = std::min(*probability_, 1 - *probability_);
    error = std::max(error, std::min(tail / 4, policy_.quantile_bias_factor * error));
  }
  const Decision decision = decide_action({.bias = error}, min_bias);
  out_of_levels_ = decision.cause.reason == StopReason::kLevelLimit;
  variances_.resize(decision.state.finest + 1, 0.7 * variances_.back());
  return decision.action == Action::kAddLevel;
}

bool CdfEstimator::draw_round(double error, const std::function<void()>& after_wave) {
  if (!histogram_ || next_grid_) {
    restart_sampling(next_grid_ ? *std::exchange(next_grid_, std::nullopt) : make_full_grid());
  }
  const std::vector<SampleTarget> targets = decide_action({kInfinity, error * error}, 0).targets;
  run_.require_feasible_time(engine_->get_remaining_nanoseconds(targets));
  while (engine_->draw_wave(targets, run_.require_cost_budget(get_cost()))) {
    engine_->rethrow_failure();
    run_.control.checkpoint();
    for (const SampleTarget& target : targets) {
      require_all_finite(engine_->get_stats(target.term), target.term.level, run_.traits);
    }
    const bool ended = engine_->get_remaining_nanoseconds(targets) <= 0;
    // The first waves on a new grid are less accurate than the previous estimate.
    if (ended || (after_wave && engine_->get_cost() > past_cost_)) {
      cdf_ = histogram_->estimate_cdf(0, get_finest_level());
      if (after_wave) {
        after_wave();
      }
    }
  }
  const bool level_added = update_levels(error);
  next_grid_ = refine_grid(level_added);
  return !level_added && !next_grid_;
}

}  // namespace levelscope
