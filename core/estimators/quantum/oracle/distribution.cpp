#include "core/estimators/quantum/oracle/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace levelscope::quantum {

Distribution::Distribution(const DiscreteDistribution& atoms) {
  std::vector<std::pair<double, double>> sorted;
  sorted.reserve(atoms.values.size());
  double total = 0;
  for (std::size_t j = 0; j < atoms.values.size(); ++j) {
    const double probability = atoms.probabilities.at(j);
    if (probability == 0) {
      continue;
    }
    if (!std::isfinite(atoms.values[j]) || !std::isfinite(probability) || probability < 0) {
      throw std::invalid_argument(
          std::format("invalid atom: value {}, probability {}", atoms.values[j], probability));
    }
    sorted.emplace_back(atoms.values[j], probability);
    total += probability;
  }
  if (sorted.empty()) {
    throw std::invalid_argument("`atoms` has no value with a positive probability");
  }
  std::ranges::sort(sorted);
  for (const auto& [value, probability] : sorted) {
    if (values_.empty() || value != values_.back()) {
      values_.push_back(value);
      probabilities_.push_back(0);
    }
    probabilities_.back() += probability / total;
  }
  cumulative_.resize(size());
  std::partial_sum(probabilities_.begin(), probabilities_.end(), cumulative_.begin());
}

double Distribution::compute_mean() const {
  // Subtracting the median avoids cancellation when the values share a large offset.
  const double median = get_quantile(0.5);
  double sum = 0;
  for (std::size_t j = 0; j < size(); ++j) {
    sum += probabilities_[j] * (values_[j] - median);
  }
  return median + sum;
}

double Distribution::compute_variance() const {
  const double centre = compute_mean();
  double sum = 0;
  for (std::size_t j = 0; j < size(); ++j) {
    sum += probabilities_[j] * (values_[j] - centre) * (values_[j] - centre);
  }
  return sum;
}

double Distribution::get_quantile(double uniform) const {
  const auto above = std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, uniform);
  return values_[static_cast<std::size_t>(above - cumulative_.begin())];
}

}  // namespace levelscope::quantum
