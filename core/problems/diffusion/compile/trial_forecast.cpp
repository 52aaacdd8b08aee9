#include "core/problems/diffusion/compile/trial_forecast.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/estimators/stopping/checks.hpp"
#include "core/estimators/stopping/rates.hpp"
#include "core/problems/diffusion/engine/wide_noise.hpp"

namespace levelscope::sde {
namespace {

constexpr std::int64_t kMaxTrialSamples = 256;
constexpr std::int64_t kMinTrialSamples = 32;
/// Levels beyond the first trusted one, on which the corrections may still become small.
constexpr int kMaxExtraLevels = 6;
/// V_l / Var P at which fine and coarse paths count as close.
constexpr double kConvergentRatio = 1.0 / 16;
/// A variance over the payoff's mean square. It is below the ratio at which a run diverges.
constexpr double kTrialExplosionRatio = 1e6;
constexpr double kStressExplosionRatio = 1e9;
constexpr double kStressNoiseFactor = 2;

struct TrialLevel {
  LevelRow row;
  bool has_finite_values;  ///< Of P_l, whatever P_(l−1) is.
  bool survives_stress;
  double hidden_bias;
};

class LevelTrial {
 public:
  LevelTrial(const LevelSampler& sampler, const TrialGoal& goal)
      : sampler_(sampler), goal_(goal), traits_(sampler.traits()) {}

  TrialForecast make_forecast() {
    sample_levels();
    const auto is_constant = [](const TrialLevel& level) { return level.row.fine_variance == 0; };
    // If the step error exceeds the payoff's spread, the levels may miss a kink beyond it.
    const bool may_miss_kink =
        !traits_.checks.empty() && levels_.size() > 1 &&
        std::abs(levels_.back().row.mean) > std::sqrt(levels_.back().row.fine_variance);
    int resolved = 0;
    if (!traits_.deterministic &&
        (goal_.needs_outcomes || may_miss_kink || std::ranges::any_of(levels_, is_constant))) {
      const int level = goal_.find_resolved_level(traits_.first_trusted_level);
      if (level > traits_.first_trusted_level) {
        resolved = level - 1;
        traits_.first_trusted_level = level + 1;
        sample_levels();
      }
    }
    TrialForecast forecast = select_first_level(resolved, true);
    if (std::isinf(forecast.nanoseconds)) {
      forecast = select_first_level(resolved, false);
    }
    if (std::isfinite(forecast.nanoseconds)) {
      const double hidden_bias = levels_.back().hidden_bias;
      forecast.is_convergent = is_convergent();
      forecast.has_hidden_bias = hidden_bias > get_allowed_bias();
      forecast.nanoseconds = std::isinf(hidden_bias) ? kInfinity : forecast.nanoseconds;
    }
    return forecast;
  }

 private:
  int get_last_level() const { return static_cast<int>(levels_.size()) - 1; }
  double get_nanoseconds(int level, bool coupled = true) const {
    return get_sample_nanoseconds(sampler_, {level, coupled});
  }
  double get_tolerance() const {
    const LevelRow& row = levels_.back().row;
    const double size = std::max(std::abs(row.fine_mean),
                                 std::sqrt(row.fine_variance / static_cast<double>(row.samples)));
    return goal_.tolerance * (goal_.is_relative && size > 0 ? size : 1);
  }
  double get_allowed_bias() const { return kDefaultPolicy.bias_fraction * get_tolerance(); }
  double get_mean_square(const LevelRow& row) const {
    return std::max(row.fine_variance + row.fine_mean * row.fine_mean,
                    goal_.is_relative ? 0 : goal_.tolerance * goal_.tolerance);
  }

  bool is_convergent() const {
    const LevelRow& row = levels_.back().row;
    const double error = row.variance + row.mean * row.mean;
    return levels_.size() > 2 && row.non_finite == 0 && std::isfinite(error) &&
           error <= std::max(kConvergentRatio * row.fine_variance,
                             goal_.is_relative ? 0 : goal_.tolerance * goal_.tolerance);
  }

  TrialLevel sample_level(int level, std::int64_t samples) const {
    const Term term{level, true, Purpose::kLevelChoice};
    const TermStats stats = draw_block(sampler_, {.term = term, .seed = 0, .samples = samples}, {});
    const LevelRow row = make_row(sampler_, term, stats);
    WideNoise driver(kStressNoiseFactor);
    const TermStats stressed = draw_block(
        sampler_, {.term = {level, false, Purpose::kLevelChoice}, .seed = 0, .samples = samples},
        {}, {}, traits_.driven ? &driver : nullptr);
    const double size = std::max(get_mean_square(row), traits_.scale * traits_.scale);
    return {
        row, stats.fine.count == samples && std::isfinite(row.fine_variance),
        stressed.non_finite == 0 && stressed.value.get_variance() <= kStressExplosionRatio * size,
        sampler_.assess_level(level, stats.get_mean_counters()).hidden_bias};
  }

  /// Continues until the last three levels are stable and convergent, or the budget is spent.
  void sample_levels() {
    const int trusted = traits_.first_trusted_level;
    while (get_last_level() < std::min(trusted + kMaxExtraLevels, traits_.last_level)) {
      const int level = get_last_level() + 1;
      if (level > trusted && is_convergent() && is_usable(level - 3, true)) {
        break;
      }
      const double nanoseconds = 2 * get_nanoseconds(level);
      std::int64_t samples = traits_.deterministic ? kMinTrialSamples : kMaxTrialSamples;
      while (samples > kMinTrialSamples &&
             8 * static_cast<double>(samples) * nanoseconds > goal_.budget_nanoseconds) {
        samples /= 2;
      }
      if (spent_ + static_cast<double>(samples) * nanoseconds > goal_.budget_nanoseconds) {
        break;
      }
      spent_ += static_cast<double>(samples) * nanoseconds;
      levels_.push_back(sample_level(level, samples));
    }
  }

  /// True if a run from level `first` would not diverge on any sampled level.
  bool is_usable(int first, bool needs_stress) const {
    const double max_variance = kTrialExplosionRatio * get_mean_square(levels_[first].row);
    for (int level = first; level <= get_last_level(); ++level) {
      const TrialLevel& trial = levels_[level];
      const bool is_stable = level == first
                                 ? trial.has_finite_values
                                 : trial.row.non_finite == 0 && trial.row.variance <= max_variance;
      if (!is_stable || (needs_stress && !trial.survives_stress)) {
        return false;
      }
    }
    return true;
  }

  TrialForecast select_first_level(int min_level, bool needs_stress) const {
    TrialForecast best;
    const int max_level = get_last_level() - 2;
    // If the budget has ended the trial early, its finest levels stand for `min_level`.
    for (int first = max_level; first >= std::clamp(max_level, 0, min_level); --first) {
      if (!is_usable(first, needs_stress)) {
        break;
      }
      best.is_robust = needs_stress;
      best.min_first_level = std::max(first, min_level);
      if (goal_.is_first_level_fixed && first > 0) {
        continue;
      }
      if (const double nanoseconds = predict_nanoseconds(first); nanoseconds < best.nanoseconds) {
        best.nanoseconds = nanoseconds;
        best.first_level = best.min_first_level;
      }
    }
    return best;
  }

  double get_alpha() const { return std::isnan(traits_.theory.alpha) ? 1 : traits_.theory.alpha; }

  /// The significant part of the mean of a correction, extrapolated beyond the sampled levels.
  double predict_mean(int level) const {
    const LevelRow& row = levels_[std::min(level, get_last_level())].row;
    const double error = std::sqrt(row.variance / static_cast<double>(row.samples));
    return std::fdim(std::abs(row.mean), 2 * error) *
           std::pow(traits_.refinement, get_alpha() * (row.level - level));
  }

  double predict_variance(int level) const {
    const LevelRow& row = levels_[std::min(level, get_last_level())].row;
    const double ratio = levels_.back().row.variance / levels_[get_last_level() - 1].row.variance;
    const double decay = std::fmax(std::fmin(ratio, 1), std::pow(traits_.refinement, -2));
    return row.variance * std::pow(decay, level - row.level);
  }

  double get_factor(int level, int finest) const {
    return get_bias_factor(level, finest, get_alpha(), traits_.refinement);
  }

  int predict_finest_level(int first) const {
    const auto predict_bias = [&](int finest) {
      double bias = 0;
      for (int level = std::max(first + 1, finest - kBiasLevels + 1); level <= finest; ++level) {
        bias = std::max(bias, predict_mean(level) * get_factor(level, finest));
      }
      return bias;
    };
    int finest = std::max(first + 2, traits_.first_trusted_level);
    while (finest < traits_.last_level && predict_bias(finest) > get_allowed_bias()) {
      ++finest;
    }
    return finest;
  }

  /// Giles's allocation, or the samples that the stopping rule needs on a level if those are more.
  double predict_nanoseconds(int first) const {
    const int finest = predict_finest_level(first);
    // The variance of a coarse level may be low by chance, or because its steps damp the noise.
    const double base_variance =
        std::max(levels_[first].row.fine_variance, levels_.back().row.fine_variance);
    double weights = std::sqrt(base_variance * get_nanoseconds(first, false));
    double min_nanoseconds = 0;
    for (int level = first + 1; level <= finest; ++level) {
      const double variance = predict_variance(level);
      const double kurtosis = levels_[std::min(level, get_last_level())].row.kurtosis;
      const double error = 2 * kDefaultPolicy.bias_resolution * get_allowed_bias();
      const double resolving = level + kBiasLevels > finest
                                   ? variance * std::pow(get_factor(level, finest) / error, 2)
                                   : 0;
      weights += std::sqrt(variance * get_nanoseconds(level));
      min_nanoseconds += get_nanoseconds(level) *
                         std::fmax(std::max(resolving, kDefaultPolicy.min_timed_pilot_samples),
                                   kDefaultPolicy.samples_per_kurtosis * kurtosis);
    }
    return min_nanoseconds +
           std::pow(weights / get_tolerance(), 2) / kDefaultPolicy.variance_fraction;
  }

  const LevelSampler& sampler_;
  const TrialGoal& goal_;
  SamplerTraits traits_;
  std::vector<TrialLevel> levels_;  ///< From level 0.
  double spent_ = 0;
};

}  // namespace

double TrialForecast::get_score() const {
  return nanoseconds * (is_robust ? 1 : 100) * (is_convergent ? 1 : 8) *
         (has_hidden_bias ? 100 : 1);
}

TrialForecast forecast_run(const LevelSampler& sampler, const TrialGoal& goal) {
  return LevelTrial(sampler, goal).make_forecast();
}

}  // namespace levelscope::sde
