#pragma once

#include <array>
#include <span>
#include <vector>

namespace levelscope {

/// The number K of successes in n trials, drawn by inversion from a standard normal: K is the
/// binomial quantile of Φ(z). A draw takes the same time for every n, and one z couples any two.
/// For small s = √(np(1 − p)) the quantile is tabulated. Otherwise it is a series in 1/s (the
/// Cornish–Fisher expansion of the incomplete beta function), whose error in any probability is of
/// order s⁻⁴: under 1e-12, and at rounding level from n = 10^8.
class Binomial {
 public:
  /// The probability of success is (1 + tilt)/2, which for a fine lattice would round to ½.
  /// `trials` is an integer, at most 2^50.
  Binomial(double trials, double tilt);

  /// K for each z. The arrays may be the same.
  void draw_successes(std::span<const double> normals, std::span<double> successes) const;
  /// P(first ≤ K < end), to full relative precision in either tail.
  double get_probability(double first, double end) const;

  /// K lies outside these bounds with a probability under 1e-80.
  double get_min() const { return min_; }
  double get_max() const { return max_; }

 private:
  void tabulate_thresholds(double trials, double tilt);
  /// The smallest z that gives K ≥ k.
  double get_threshold(double k) const;

  /// K = base + ⌊Σ series[i]·zⁱ⌋. The base is separate, as adding it would round the fraction.
  double base_;
  std::array<double, 5> series_;
  double min_ = 0;
  double max_ = 0;
  std::vector<double> thresholds_;  ///< For K = min … max + 1; empty if the series is used.
};

}  // namespace levelscope
