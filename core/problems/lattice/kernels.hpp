#pragma once

#include <array>
#include <span>

namespace levelscope {

/// The quantile function of a `Binomial`.
struct QuantileSeries {
  std::array<double, 5> coefficients;
  double base;
  double min_value;
  double max_value;
  /// If not empty, they correct the series: K = min_value + i for z in [thresholds[i], next].
  std::span<const double> thresholds;
};

void invert_by_series(const QuantileSeries& series, std::span<const double> normals,
                      std::span<double> out);

/// Replaces each x by values[j], where j counts the increasing `breaks` that are at most x.
void apply_steps(std::span<const double> breaks, std::span<const double> values,
                 std::span<double> x);

}  // namespace levelscope
