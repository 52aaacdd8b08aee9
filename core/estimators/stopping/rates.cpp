#include "core/estimators/stopping/rates.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/numerics/stats/line_fit.hpp"

namespace levelscope {
namespace {

struct Observation {
  int level;
  double value;
  double relative_error;
};

/// Weighted least squares of ln value on level, over the finest observations.
LevelFit fit_observations(std::span<const Observation> observations, const StoppingPolicy& policy) {
  if (observations.size() < 2) {
    return {};
  }
  observations = observations.last(std::min(observations.size(), policy.fitted_levels));
  std::vector<int> levels;
  std::vector<double> logarithms;
  std::vector<double> weights;
  double weighted_levels = 0;
  for (const auto& [level, value, error] : observations) {
    levels.push_back(level);
    logarithms.push_back(std::log(value));
    weights.push_back(std::pow(std::hypot(error, policy.fit_model_error), -2));
    weighted_levels += weights.back() * level;
  }
  // The slope is linear in the logarithms, whose errors are independent.
  const double centre = weighted_levels / std::ranges::fold_left(weights, 0.0, std::plus());
  double spread = 0;
  double variance = 0;
  for (const auto& [observation, weight] : std::views::zip(observations, weights)) {
    const double offset = observation.level - centre;
    spread += weight * offset * offset;
    variance += std::pow(weight * offset * observation.relative_error, 2);
  }
  const Line line =
      fit_line(std::vector<double>(levels.begin(), levels.end()), logarithms, weights);
  return {.first = std::exp(line.intercept),
          .ratio = std::exp(line.slope),
          .levels = levels,
          .slope_error = std::sqrt(variance) / spread};
}

/// Excludes the base term, and an exact last level, whose refinement factor may be smaller.
bool is_regular_correction(const LevelRow& row, const SamplerTraits& traits) {
  const bool short_last =
      traits.last_level_is_exact && row.level == traits.last_level && row.level > 3;
  return traits.coupled && row.level > 0 && !row.is_base_term && row.samples > 1 && !short_last;
}

double get_rounding_noise(const LevelRow& row) {
  return 1e-15 * std::hypot(row.fine_mean, std::sqrt(row.fine_variance));
}

LevelFit fit_costs(std::span<const LevelRow> rows, const SamplerTraits& traits) {
  std::vector<Observation> costs;
  for (const LevelRow& row : rows) {
    if ((is_regular_correction(row, traits) || !traits.coupled) && row.cost > 0) {
      costs.push_back({row.level, row.cost, 0});
    }
  }
  return fit_observations(costs, get_stopping_policy(traits));
}

double get_finite_or(double value, double fallback) {
  return std::isfinite(value) ? value : fallback;
}

/// Fits the finest consecutive significant means of equal sign.
LevelFit fit_means(std::span<const LevelRow> rows, const SamplerTraits& traits) {
  const StoppingPolicy& policy = get_stopping_policy(traits);
  std::vector<Observation> significant;
  bool positive = true;
  for (const LevelRow& row : rows) {
    const double mean = get_finite_or(row.mean_absolute, row.mean);
    const double size = std::abs(mean);
    const double error = std::sqrt(row.variance / row.get_effective_samples()) / size;
    if (is_regular_correction(row, traits) && error < policy.max_fit_error &&
        size > get_rounding_noise(row)) {
      if (positive != (mean > 0)) {
        significant.clear();
      }
      positive = mean > 0;
      significant.push_back({row.level, size, error});
    }
  }
  return fit_observations(significant, policy);
}

LevelFit fit_variances(std::span<const LevelRow> rows, const SamplerTraits& traits) {
  const StoppingPolicy& policy = get_stopping_policy(traits);
  std::vector<Observation> significant;
  for (const LevelRow& row : rows) {
    const double error = std::sqrt(row.kurtosis / static_cast<double>(row.samples));
    if (is_regular_correction(row, traits) && error < policy.max_fit_error &&
        std::sqrt(row.variance) > 8 * get_rounding_noise(row)) {
      significant.push_back({row.level, row.variance, error});
    }
  }
  return fit_observations(significant, policy);
}

}  // namespace

void report_rates(Result& result, std::span<const LevelRow> rows, const SamplerTraits& traits) {
  const double step = std::log(traits.refinement);
  const LevelFit& means = result.mean_fit = fit_means(rows, traits);
  const LevelFit& variances = result.variance_fit = fit_variances(rows, traits);
  const LevelFit costs = fit_costs(rows, traits);
  result.rates = {-std::log(means.ratio) / step, -std::log(variances.ratio) / step,
                  std::log(costs.ratio) / step};
  result.rate_errors = {means.slope_error / step, variances.slope_error / step,
                        costs.slope_error / step};
}

Rates get_planning_rates(const Rates& fitted, const SamplerTraits& traits) {
  const StoppingPolicy& policy = get_stopping_policy(traits);
  const Rates& theory = traits.theory;
  const double max_alpha =
      get_finite_or(theory.alpha, std::fmax(policy.alpha_per_beta * fitted.beta, 1));
  const double min_alpha = std::min(max_alpha, policy.min_planning_rate);
  return {std::clamp(get_finite_or(fitted.alpha, max_alpha / 2), min_alpha, max_alpha),
          std::max(get_finite_or(fitted.beta, get_finite_or(theory.beta, 1)), 0.0),
          get_finite_or(fitted.gamma, get_finite_or(theory.gamma, 1))};
}

double get_bias_factor(int k, int finest, double alpha, double refinement) {
  const double decay = std::pow(refinement, alpha);
  return std::pow(decay, k - finest) / (decay - 1);
}

}  // namespace levelscope
