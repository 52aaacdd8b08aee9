#include "core/estimators/stopping/first_level.hpp"

#include <algorithm>
#include <variant>

#include "core/base/validation.hpp"

namespace levelscope {
namespace {

double sum_weights(std::span<const LevelCandidate> levels, std::size_t first, TermWeight weight) {
  double total = weight(levels[first].base.variance, levels[first].base.cost);
  for (const LevelCandidate& level : levels.subspan(first + 1)) {
    total += weight(level.correction.variance, level.correction.cost);
  }
  return total;
}

}  // namespace

double compute_remaining_cost(std::span<const LevelCandidate> levels, std::size_t first,
                              double allowed_variance) {
  const double total = sum_weights(levels, first, get_sampling_weight);
  const auto get_target = [&](const TermForecast& term) {
    return std::max(std::sqrt(term.variance / term.cost) * total / allowed_variance,
                    term.min_samples);
  };
  const auto get_cost = [](const TermForecast& term, double samples) {
    return std::max(samples - term.drawn, 0.0) * term.cost;
  };
  double cost = get_cost(levels[first].base, get_target(levels[first].base));
  for (std::size_t i = 1; i < levels.size(); ++i) {
    const TermForecast& term = levels[i].correction;
    cost += get_cost(term, std::max(i > first ? get_target(term) : 0, levels[i].bias_samples));
  }
  return cost;
}

std::size_t choose_first_level(std::span<const LevelCandidate> levels, std::size_t current,
                               const AccuracyGoal& goal, const StoppingPolicy& policy) {
  const auto get_cost = [&](std::size_t first) {
    return std::isfinite(goal.variance) ? compute_remaining_cost(levels, first, goal.variance)
                                        : std::pow(sum_weights(levels, first, goal.weight), 2);
  };
  if (goal.weight == nullptr || !(levels[current].base.variance > 0)) {
    return current;
  }
  std::size_t best = current;
  double min_cost = policy.rebase_cost_ratio * get_cost(current);
  for (std::size_t first = 0; first < levels.size(); ++first) {
    if (const double cost = levels[first].base.variance > 0 ? get_cost(first) : kInfinity;
        cost < min_cost) {
      best = first;
      min_cost = cost;
    }
  }
  return best;
}

std::optional<int> get_fixed_first_level(const EstimatorSettings& settings,
                                         const SamplerTraits& traits) {
  const double* level = std::get_if<double>(settings.options.find_value("first_level"));
  if (level == nullptr) {
    return std::nullopt;
  }
  require_input(*level <= traits.last_level || traits.last_level_is_exact, "out-of-range",
                "estimator.first_level", "is {}; the finest level of this problem is {}", *level,
                traits.last_level);
  return std::min(static_cast<int>(*level), traits.last_level);
}

}  // namespace levelscope
