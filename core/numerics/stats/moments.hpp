#pragma once

#include <cstdint>
#include <span>

namespace levelscope {

/// The count, mean and centred sums of powers 2 to 4. They merge without cancellation (Pébay 2008).
struct Moments {
  std::int64_t count = 0;
  double mean = 0;
  double m2 = 0;
  double m3 = 0;
  double m4 = 0;

  static Moments from_values(std::span<const double> values);
  void merge_moments(const Moments& other);

  /// Unbiased; 0 for fewer than two values.
  double get_variance() const;
  double get_standard_error() const;
  /// 3 for a normal distribution; unknown if the variance is 0.
  double get_kurtosis() const;
};

/// Accumulates `Moments` in one vector pass per array, centred on the mean of the first array.
class MomentAccumulator {
 public:
  /// Returns the number of non-finite `values`, which are excluded from the moments.
  std::int64_t add_values(std::span<const double> values);
  Moments get_moments() const;

 private:
  void add_finite(std::span<const double> values);

  std::int64_t count_ = 0;
  double centre_ = 0;
  double sum1_ = 0;
  double sum2_ = 0;
  double sum3_ = 0;
  double sum4_ = 0;
};

}  // namespace levelscope
