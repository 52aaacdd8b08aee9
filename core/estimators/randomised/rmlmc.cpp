#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/efficiency.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/randomised/entries.hpp"
#include "core/estimators/randomised/plan.hpp"
#include "core/estimators/randomised/tuning.hpp"
#include "core/estimators/stopping/policy.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope::randomised {
namespace {

/// The mean of n independent draws of Z. Only the count on each level matters, so a round draws the
/// counts at once, and the engine then samples each level in whole batches.
class SingleTermRun {
 public:
  explicit SingleTermRun(Run& run) : run_(run) {}
  void run_rounds();

 private:
  const TermStats& get_stats(int level, Purpose purpose) const {
    return run_.engine.get_stats(levels_.get_term(level, purpose));
  }
  double get_sample_count(int level, Purpose purpose = Purpose::kEstimate) const {
    return run_.engine.get_sample_count(levels_.get_term(level, purpose));
  }
  double get_max_round_size() const;
  void draw_round(double draws);
  void report_levels();
  void report_estimate();

  Run& run_;
  const SingleTermPlan plan_ = plan_single_term(run_);
  const LevelDistribution& levels_ = plan_.distribution;
  RandomStream random_{{.seed = run_.settings.seed,
                        .replication = run_.settings.replication,
                        .purpose = static_cast<std::uint64_t>(Purpose::kLevelChoice)}};
  std::vector<std::int64_t> counts_ = std::vector<std::int64_t>(plan_.centres.size());
  double draws_ = 0;
  double variance_ = levels_.get_variance();  ///< Per draw.
};

/// Stays within the cost limit, because an incomplete round is discarded.
double SingleTermRun::get_max_round_size() const {
  const double cost = std::max(levels_.get_expected_cost(), 1.0);
  const double remaining_cost =
      run_.settings.cost_limit - run_.engine.get_cost(Purpose::kEstimate) - run_.result.pilot_cost;
  const double max_cost =
      std::min(kMaxRoundNanoseconds / run_.sampler.get_nanoseconds_per_cost(), remaining_cost / 2);
  return std::max(std::min(draws_, max_cost / cost), kMinDraws);
}

void SingleTermRun::draw_round(double draws) {
  levels_.draw_levels(static_cast<std::int64_t>(draws), random_, counts_);
  draws_ += draws;
  std::vector<SampleTarget> targets;
  for (const int level : levels_.get_levels()) {
    if (get_sample_count(level) < static_cast<double>(counts_[level])) {
      targets.push_back({levels_.get_term(level), static_cast<double>(counts_[level])});
    }
  }
  while (run_.draw_wave(targets)) {
  }
}

/// Also refits the rates to the pilot and the draws together.
void SingleTermRun::report_levels() {
  Result& result = run_.result;
  result.cost = run_.engine.get_cost(Purpose::kEstimate);
  result.levels.clear();
  std::erase_if(result.pilot_levels,
                [&](const LevelRow& row) { return row.level > levels_.get_first_level(); });
  std::vector<Term> terms;
  for (const int level : levels_.get_levels()) {
    TermStats pooled = get_stats(level, Purpose::kEstimate);
    if (get_sample_count(level) > 0) {
      terms.push_back(levels_.get_term(level));
      result.levels.push_back(make_row(run_.sampler, terms.back(), pooled));
      result.levels.back().metrics.push_back(
          {"probability", "Probability", levels_.get_probability(level)});
    }
    pooled.merge_stats(get_stats(level, Purpose::kPilot));
    if (result.pilot_levels.back().level + 1 == level &&
        pooled.value.count >= std::int64_t{RandomStream::kGroupSize}) {
      result.pilot_levels.push_back(make_row(run_.sampler, {level}, pooled));
    }
  }
  require_finite(run_, result.levels, terms);
  report_rates(result, result.pilot_levels, run_.traits);
  run_.replace_warning("high-kurtosis", format_kurtosis_warning(result.pilot_levels));
}

// The sample variance of Z omits the levels with no draws, so it is bounded below by the variance
// implied by the pilot and the draws together.
void SingleTermRun::report_estimate() {
  double centre = 0;
  double mean = 0;
  double mean_square = 0;
  double implied = 0;
  for (const int level : levels_.get_levels()) {
    const Moments& drawn = get_stats(level, Purpose::kEstimate).value;
    const auto samples = static_cast<double>(drawn.count);
    const double offset = drawn.mean - plan_.centres[level];
    const double square = samples > 0 ? drawn.m2 / samples + offset * offset : 0;
    const double probability = levels_.get_probability(level);
    const double weight = static_cast<double>(counts_[level]) / (draws_ * probability);
    centre += plan_.centres[level];
    mean += weight * offset;
    mean_square += weight * square / probability;

    const double piloted = std::max(get_sample_count(level, Purpose::kPilot), kExtrapolationWeight);
    implied += (piloted * levels_.get_second_moment(level) + samples * square) /
               ((piloted + samples) * probability);
  }
  variance_ = std::max(mean_square - mean * mean, implied);
  run_.set_estimate(centre + mean, std::sqrt(variance_ / draws_), plan_.bias);
  run_.set_metric({"draws", "Independent draws", draws_});

  // Plain Monte Carlo would use the level that meets its bias bound, not the finest one drawn.
  std::span<const LevelRow> rows = run_.result.pilot_levels;
  const LevelModel model(run_.sampler, run_.result);
  const double max_bias = split_error(run_.settings.tolerance, false).bias;
  if (const std::optional<int> level = model.find_finest_level(max_bias)) {
    const auto used = std::ranges::count_if(rows, [&](const LevelRow& row) {
      return row.level <= *level || run_.traits.last_level_is_exact;
    });
    rows = rows.first(static_cast<std::size_t>(used));
  }
  report_efficiency(run_, rows);
}

void SingleTermRun::run_rounds() {
  Result& result = run_.result;
  result.activity = "Drawing random levels";
  // Draw at least the pilot's count, which sampled any rare event, and all of a resumed run's.
  double stored = 0;
  for (const int level : levels_.get_levels()) {
    stored += get_sample_count(level);
  }
  const double min_draws =
      std::max({kMinDraws, stored, get_sample_count(levels_.get_first_level(), Purpose::kPilot)});
  const double nanoseconds = levels_.get_expected_cost() * run_.sampler.get_nanoseconds_per_cost();
  const auto count_required_draws = [&] {
    return std::max(variance_ / plan_.variance_goal, min_draws);
  };
  while (draws_ < count_required_draws()) {
    run_.require_feasible_time((count_required_draws() - draws_) * nanoseconds);
    const double target = get_stopping_policy(run_.traits).target_margin * count_required_draws();
    draw_round(std::ceil(std::min(target - draws_, get_max_round_size())));
    report_levels();
    report_estimate();
    result.provisional = draws_ < min_draws;
    result.progress = std::min(draws_ / count_required_draws(), 1.0);
    run_.publish_result();
  }
  if (const std::string warning = format_consistency_warning(result.pilot_levels);
      !warning.empty()) {
    throw RunEnded(StopReason::kInconsistentLevels, "{}", warning);
  }
}

/// ε⁻² if β > γ; otherwise the truncated estimator has MLMC's exponent.
double compute_rmlmc_exponent(const Rates& rates) {
  return 2 + std::max(rates.gamma - rates.beta, 0.0) / rates.alpha;
}

}  // namespace

void add_rmlmc(Catalogue& catalogue) {
  Entry& entry = add_estimator(
      catalogue, "rmlmc", "Randomised MLMC",
      {.applies = [](const LevelSampler& sampler) { return sampler.traits().coupled; },
       .run = [](Run& run) { SingleTermRun(run).run_rounds(); },
       .project = project_each_tolerance<project_single_term>,
       .exponent = compute_rmlmc_exponent});
  entry.formula =
      R"(\mathbb{E}P = \mathbb{E}\left[\frac{P_N - P_{N-1}}{p_N}\right], \quad N \sim p)";
  entry.help =
      "Each sample picks one level at random and divides its correction by its probability. It is "
      "unbiased when β > γ; otherwise it is truncated at a level, and reports its bias.";
  entry.requirement = "levels that can be coupled";
}

}  // namespace levelscope::randomised
