#pragma once

#include "core/catalogue/problem.hpp"

namespace levelscope {

/// The distribution of a problem's value, computed without sampling.
class ExactDistribution {
 public:
  /// `is_quadrature`: the values are quadrature nodes, not atoms of the distribution.
  ExactDistribution(const DiscreteDistribution& distribution, bool is_quadrature);

  /// Pr(P ≤ value), or Pr(P < value) if `strictly`.
  double compute_cdf(double value, bool strictly = false) const;
  double compute_quantile(double probability) const;
  double compute_tail_mean(double probability) const;
  double compute_variance() const;
  /// The value of `reference_source` in JSON output.
  const char* get_source() const { return is_quadrature_ ? "quadrature" : "exact law"; }

 private:
  DoubleVector values_;  ///< Sorted in increasing order.
  DoubleVector masses_;
  DoubleVector cumulative_;
  bool is_quadrature_;
};

/// Available if an exact level declares its distribution, or if an exact scheme's value depends on
/// one normal variate. `requires_outcomes` must be true for the problem.
std::optional<ExactDistribution> find_exact_distribution(const Problem& problem);
/// The `estimator.statistic` of that distribution, other than the mean.
std::optional<Reference> find_exact_statistic(const Problem& problem);

}  // namespace levelscope
