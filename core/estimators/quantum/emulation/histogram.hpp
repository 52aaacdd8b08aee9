#pragma once

#include <span>
#include <vector>

#include "core/estimators/quantum/oracle/distribution.hpp"

namespace levelscope::quantum {

/// Accumulates any number of values into a distribution of bounded size. Each bin stores the exact
/// mean of its values, so the sample mean is preserved. Bins are `scale`/32 wide at `centre` and
/// widen in proportion to their distance from it, up to 8e6·`scale`; the outermost two are
/// unbounded.
class Histogram {
 public:
  /// `centre` and `scale` approximate the mean and σ. A non-positive `scale` is replaced by 1.
  Histogram(double centre, double scale);

  /// After a non-finite value is added, `to_distribution` throws.
  void add_values(std::span<const double> values);
  void add_values(const Distribution& distribution);
  /// `other` must have the same centre and scale. Merge in a fixed order for reproducible bits.
  void merge_histogram(const Histogram& other);
  Histogram make_empty_copy() const { return {centre_, scale_}; }

  Distribution to_distribution() const;

 private:
  struct alignas(16) Bin {
    double sum = 0;  ///< Σ (value − centre)
    double weight = 0;
  };

  Bin sum_copies(std::size_t bin) const;

  double centre_;
  double scale_;
  /// One or more copies of the bin array. Successive values use different copies, which avoids a
  /// dependency chain when values are equal.
  std::vector<Bin> bins_;
};

/// `distribution` if it is small, otherwise its histogram: emulation time is quadratic in the
/// number of values.
Distribution bin_distribution(Distribution distribution);

}  // namespace levelscope::quantum
