#pragma once

#include <span>

#include "core/estimators/quantum/oracle/oracle.hpp"

// The median trick: a median is outside an interval only if most of its terms are.

namespace levelscope::quantum {

/// The minimum odd number of trials, each failing with probability `miss` < ½, such that the
/// majority fails with probability ≤ `failure`.
int count_median_repeats(double miss, double failure);

/// Reorders `values`.
double compute_median(std::span<double> values);

double draw_sample_mean(Oracle& oracle, std::int64_t samples);

/// A classical initial estimate: the median of the means of small groups. By Chebyshev's inequality
/// it is within `kErrorBound`·σ of the mean, for any distribution.
class MedianOfMeans {
 public:
  static constexpr double kErrorBound = 1.5;

  explicit MedianOfMeans(double failure);
  double get_call_count() const { return kGroupSize * groups_; }
  double estimate_mean(Oracle& oracle) const;

 private:
  static constexpr int kGroupSize = 4;

  int groups_;
};

}  // namespace levelscope::quantum
