#include "core/estimators/quantum/subroutines/median.hpp"

#include <algorithm>
#include <vector>

namespace levelscope::quantum {

int count_median_repeats(double miss, double failure) {
  // `first_term` is the probability that exactly (n + 1)/2 of n trials fail.
  double first_term = miss;
  for (int n = 1;; n += 2) {
    const int majority = (n + 1) / 2;
    double tail = 0;
    double term = first_term;
    for (int failures = majority; failures <= n && term > 1e-17 * tail; ++failures) {
      tail += term;
      term *= miss / (1 - miss) * (n - failures) / (failures + 1);
    }
    if (tail <= std::max(failure, 1e-300)) {
      return n;
    }
    first_term *= miss * (1 - miss) * 2 * (n + 2) / (majority + 1);
  }
}

double compute_median(std::span<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double draw_sample_mean(Oracle& oracle, std::int64_t samples) {
  const double first = oracle.draw_sample();
  double excess = 0;
  for (std::int64_t i = 1; i < samples; ++i) {
    excess += oracle.draw_sample() - first;
  }
  return first + excess / static_cast<double>(samples);
}

MedianOfMeans::MedianOfMeans(double failure)
    : groups_(count_median_repeats(1 / (kGroupSize * kErrorBound * kErrorBound), failure)) {}

double MedianOfMeans::estimate_mean(Oracle& oracle) const {
  std::vector<double> means(groups_);
  for (double& mean : means) {
    mean = draw_sample_mean(oracle, kGroupSize);
  }
  return compute_median(means);
}

}  // namespace levelscope::quantum
