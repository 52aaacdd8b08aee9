#include "core/numerics/stats/moments.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

#include "core/numerics/simd/arrays.hpp"
#include "levelscope/result.hpp"

namespace levelscope {

Moments Moments::from_values(std::span<const double> values) {
  MomentAccumulator accumulator;
  accumulator.add_values(values);
  return accumulator.get_moments();
}

void Moments::merge_moments(const Moments& other) {
  if (other.count == 0) {
    return;
  }
  if (count == 0) {
    *this = other;
    return;
  }
  const auto n = static_cast<double>(count + other.count);
  const double p = static_cast<double>(count) / n;
  const double q = static_cast<double>(other.count) / n;
  const double d = other.mean - mean;
  const double spread = d * d * n * p * q;
  m4 += other.m4 + spread * d * d * (p * p - p * q + q * q) +
        6 * d * d * (p * p * other.m2 + q * q * m2) + 4 * d * (p * other.m3 - q * m3);
  m3 += other.m3 + spread * d * (p - q) + 3 * d * (p * other.m2 - q * m2);
  m2 += other.m2 + spread;
  mean += d * q;
  count += other.count;
}

double Moments::get_variance() const { return count < 2 ? 0 : m2 / static_cast<double>(count - 1); }

double Moments::get_standard_error() const {
  return std::sqrt(get_variance() / static_cast<double>(count));
}

double Moments::get_kurtosis() const {
  return m2 > 0 ? static_cast<double>(count) * (m4 / m2) / m2 : kUnknown;
}

std::int64_t MomentAccumulator::add_values(std::span<const double> values) {
  const MomentAccumulator before = *this;
  add_finite(values);
  if (std::isfinite(sum1_)) {
    return 0;
  }
  *this = before;
  std::vector<double> finite;
  std::ranges::copy_if(values, std::back_inserter(finite),
                       [](double value) { return std::isfinite(value); });
  add_finite(finite);
  return std::ssize(values) - std::ssize(finite);
}

void MomentAccumulator::add_finite(std::span<const double> values) {
  if (values.empty()) {
    return;
  }
  if (count_ == 0) {
    // Offsets from `values[0]` give a constant array a variance of exactly zero.
    centre_ = values[0] + simd::sum_powers(values, values[0])[0] / std::ssize(values);
  }
  const auto sums = simd::sum_powers(values, centre_);
  count_ += std::ssize(values);
  sum1_ += sums[0];
  sum2_ += sums[1];
  sum3_ += sums[2];
  sum4_ += sums[3];
}

Moments MomentAccumulator::get_moments() const {
  if (count_ == 0) {
    return {};
  }
  const double d = sum1_ / static_cast<double>(count_);
  return {.count = count_,
          .mean = centre_ + d,
          .m2 = std::isfinite(sum2_) ? std::max(sum2_ - d * sum1_, 0.0) : kInfinity,
          .m3 = sum3_ - 3 * d * sum2_ + 2 * d * d * sum1_,
          .m4 = sum4_ - 4 * d * sum3_ + 6 * d * d * sum2_ - 3 * d * d * d * sum1_};
}

}  // namespace levelscope
