#pragma once

#include <optional>
#include <ranges>
#include <vector>

#include "core/estimators/sampling/block.hpp"
#include "levelscope/table.hpp"

namespace levelscope::randomised {

/// The factor by which E[(P_l − P_(l−1))²] may be assumed to decrease per level. Empty unless β is
/// clearly above γ in both `fitted` and `traits.theory`: only then can a distribution on all levels
/// have finite variance and finite expected cost.
std::optional<double> find_summable_decay(const Rates& fitted, const SamplerTraits& traits);

/// The distribution of the random level N. Given each level's second moment S_l, the probabilities
/// p_l ∝ √(S_l / C_l) minimise expected cost × variance (Rhee and Glynn 2015).
class LevelDistribution {
 public:
  /// `second_moments` starts at level `first`, whose term is P_first and whose S counts as at least
  /// tolerance². With near-zero variances, the minimum draws then go there and not to the tail.
  LevelDistribution(const LevelSampler& sampler, DoubleVector second_moments, double tolerance = 0,
                    int first = 0);

  int get_first_level() const { return first_; }
  auto get_levels() const {
    return std::views::iota(first_, first_ + static_cast<int>(second_moments_.size()));
  }
  Term get_term(int level, Purpose purpose = Purpose::kEstimate) const {
    return {level, level > first_ || level == 0, purpose};
  }
  double get_probability(int level) const { return probabilities_.at(level - first_); }
  double get_second_moment(int level) const { return second_moments_.at(level - first_); }
  /// Σ p_l C_l
  double get_expected_cost() const { return expected_cost_; }
  /// Σ S_l / p_l
  double get_variance() const { return variance_; }

  /// Adds one multinomial sample of `draws` levels to `counts`.
  void draw_levels(std::int64_t draws, RandomStream& random,
                   std::vector<std::int64_t>& counts) const;

 private:
  int first_;
  DoubleVector second_moments_;
  DoubleVector probabilities_;
  DoubleVector tails_;  ///< P(N ≥ l)
  double expected_cost_ = 0;
  double variance_ = 0;
};

}  // namespace levelscope::randomised
