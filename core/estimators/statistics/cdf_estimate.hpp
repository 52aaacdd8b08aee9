#pragma once

#include <vector>

#include "core/estimators/statistics/value_counts.hpp"

namespace levelscope {

struct ValueRange {
  double low = 0;
  double high = 0;

  double get_width() const { return high - low; }
};

/// The continuous part of the distribution around a quantile.
struct QuantileWindow {
  double centre = 0;   ///< The quantile.
  double radius = 0;   ///< Half-width of the atom-free window in which `density` was measured.
  double density = 0;  ///< Unknown on an atom.
  double noise = 0;    ///< The standard error of F at the quantile.
  /// True if the densities on the two sides differ by more than noise and curvature explain.
  bool is_asymmetric = false;
};

/// The multilevel estimate of a distribution function, at the edges of a grid.
class CdfEstimate {
 public:
  /// `terms` sum to F. `decay` is the ratio of successive corrections, from which the bias is
  /// extrapolated; 0 means that the last level is exact.
  CdfEstimate(ValueGrid grid, std::vector<TermCdf> terms, double decay);

  const ValueGrid& get_grid() const { return grid_; }
  const std::vector<TermCdf>& get_terms() const { return terms_; }
  /// The nearest non-decreasing function within [0, 1]. The raw sum can decrease, because
  /// corrections are signed.
  const DoubleVector& get_monotone_cdf() const { return monotone_; }
  double get_sum(std::size_t edge) const { return sum_[edge]; }
  double get_standard_error(std::size_t edge) const { return error_[edge]; }
  /// Extrapolated from the last two means, each reduced by `discount` standard errors.
  double estimate_bias(std::size_t edge, double discount = 0) const;

  /// The first edge at which F reaches `probability`, or the last edge.
  std::size_t find_edge(double probability) const;
  /// Clamped to the grid.
  double find_quantile(double probability) const;
  /// The distribution-free interval for the quantile, from a band of `z` standard errors around F,
  /// plus the bias if `with_bias`. An end outside the grid is infinite.
  ValueRange bracket_quantile(double probability, double z, bool with_bias) const;
  QuantileWindow measure_window(double probability) const;
  /// The mean of the sum over [from, to], which must lie within the grid.
  double compute_average(double from, double to) const;

 private:
  double interpolate_sum(double value) const;

  ValueGrid grid_;
  std::vector<TermCdf> terms_;
  double decay_;
  DoubleVector sum_;
  DoubleVector error_;
  DoubleVector monotone_;
};

}  // namespace levelscope
