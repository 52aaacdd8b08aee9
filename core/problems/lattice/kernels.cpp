#include "core/problems/lattice/kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/problems/lattice/kernels.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {
namespace {

/// Adjusts each `row` until its thresholds bracket `z`. Few rows from the series need it.
HWY_INLINE Vector correct_row(Vector row, Vector z, const double* thresholds) {
  while (true) {
    const auto index = hn::ConvertTo(hn::RebindToSigned<Doubles>(), row);
    const auto too_high = hn::Lt(z, hn::GatherIndex(kTag, thresholds, index));
    const auto too_low = hn::Gt(z, hn::GatherIndex(kTag, thresholds + 1, index));
    if (hn::AllFalse(kTag, hn::Or(too_high, too_low))) {
      return row;
    }
    row = hn::Add(row, hn::IfThenElse(too_high, splat(-1), hn::IfThenElseZero(too_low, splat(1))));
  }
}

}  // namespace

void invert_by_series_kernel(const QuantileSeries& series, std::span<const double> normals,
                             std::span<double> out) {
  const auto compute_quantile = [series](Vector z) HWY_ATTR {
    Vector sum = splat(series.coefficients[4]);
    for (int i = 3; i >= 0; --i) {
      sum = hn::MulAdd(sum, z, splat(series.coefficients[i]));
    }
    const Vector guess = hn::Add(hn::Floor(sum), splat(series.base - series.min_value));
    Vector row = hn::Min(clamp_negative(guess), splat(series.max_value - series.min_value));
    if (!series.thresholds.empty()) {
      row = correct_row(row, z, series.thresholds.data());
    }
    return hn::Add(row, splat(series.min_value));
  };
  transform_arrays(out.size(), out.data(), compute_quantile, normals.data());
}

void apply_steps_kernel(std::span<const double> breaks, std::span<const double> values,
                        std::span<double> x) {
  const auto evaluate_step = [=](Vector v) HWY_ATTR {
    Vector value = splat(values[0]);
    for (std::size_t j = 0; j < breaks.size(); ++j) {
      value = hn::IfThenElse(hn::Ge(v, splat(breaks[j])), splat(values[j + 1]), value);
    }
    return value;
  };
  transform_arrays(x.size(), x.data(), evaluate_step, x.data());
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(invert_by_series_kernel);
HWY_EXPORT(apply_steps_kernel);

void invert_by_series(const QuantileSeries& series, std::span<const double> normals,
                      std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(invert_by_series_kernel)(series, normals, out);
}

void apply_steps(std::span<const double> breaks, std::span<const double> values,
                 std::span<double> x) {
  constexpr std::size_t kMaxScannedBreaks = 128;
  if (breaks.size() <= kMaxScannedBreaks) {
    HWY_DYNAMIC_DISPATCH(apply_steps_kernel)(breaks, values, x);
    return;
  }
  for (double& each : x) {
    each = values[std::ranges::upper_bound(breaks, each) - breaks.begin()];
  }
}

}  // namespace levelscope
#endif
