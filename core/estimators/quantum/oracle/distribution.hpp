#pragma once

#include <vector>

#include "levelscope/level_sampler.hpp"

namespace levelscope::quantum {

/// The state Σ √p_j |v_j⟩ of a sampling circuit, with v_j strictly increasing and p_j > 0.
class Distribution {
 public:
  /// Sorts `atoms`, merges equal values, drops zero probabilities and normalises. Throws
  /// `std::invalid_argument` if no atom remains or a number is not finite.
  explicit Distribution(const DiscreteDistribution& atoms);

  std::size_t size() const { return values_.size(); }
  const std::vector<double>& get_values() const { return values_; }
  const std::vector<double>& get_probabilities() const { return probabilities_; }
  double compute_mean() const;
  double compute_variance() const;
  /// The inverse CDF at `uniform`.
  double get_quantile(double uniform) const;

 private:
  std::vector<double> values_;
  std::vector<double> probabilities_;
  std::vector<double> cumulative_;
};

inline Distribution make_bernoulli(double mean) { return Distribution({{0, 1}, {1 - mean, mean}}); }

}  // namespace levelscope::quantum
