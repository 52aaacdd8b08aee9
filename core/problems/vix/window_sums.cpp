#include "core/problems/vix/window_sums.hpp"

#include <hwy/aligned_allocator.h>

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/problems/vix/window_sums.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

using vix::Factor;
using vix::WeightedRule;
using vix::WindowSums;

/// One number for each sample of a strip. Two vectors times a panel's four rows make the eight
/// independent sums that keep the multiply-add units busy.
struct Strip {
  Vector low;
  Vector high;

  static constexpr std::size_t kSamples = 2 * kWidth;

  static HWY_INLINE Strip splat_value(double value) { return {splat(value), splat(value)}; }
  static HWY_INLINE Strip load_values(const double* values) {
    return {load(values), load(values + kWidth)};
  }

  HWY_INLINE void add_scaled(double weight, const Strip& x) {
    low = hn::MulAdd(splat(weight), x.low, low);
    high = hn::MulAdd(splat(weight), x.high, high);
  }
  /// G − ½ Var G is at most half the square of a standard normal, so it cannot overflow.
  HWY_INLINE Strip exp() const {
    return {compute_bounded_exp(hn::Max(low, splat(-700))),
            compute_bounded_exp(hn::Max(high, splat(-700)))};
  }
  HWY_INLINE void store_values(double* to) const {
    store(low, to);
    store(high, to + kWidth);
  }
};

HWY_INLINE Strip compute_mean_shift(const WeightedRule& rule, const double* normals,
                                    std::size_t stride) {
  Strip sum = Strip::splat_value(0);
  for (std::size_t k = 0; k < rule.loadings.size(); ++k) {
    sum.add_scaled(rule.loadings[k], Strip::load_values(normals + k * stride));
  }
  return sum;
}

/// The strip that starts at `sample`. Normal k of sample i is `normals[k * stride + i]`.
void sum_strip_kernel(const Factor& factor, const WeightedRule& fine, const WeightedRule& coarse,
                      const double* normals, std::size_t stride, std::size_t sample,
                      WindowSums& fine_sums, WindowSums& coarse_sums) {
  static_assert(Factor::kPanelRows == 4);
  Strip fine_sum = Strip::splat_value(0);
  Strip coarse_sum = fine_sum;
  std::size_t node = 0;
  for (const DoubleVector& panel : factor.panels) {
    Strip first = Strip::splat_value(-0.5 * factor.variances[node]);
    Strip second = Strip::splat_value(-0.5 * factor.variances[node + 1]);
    Strip third = Strip::splat_value(-0.5 * factor.variances[node + 2]);
    Strip fourth = Strip::splat_value(-0.5 * factor.variances[node + 3]);
    const double* normal = normals + sample;
    for (std::size_t k = 0; k < panel.size(); k += 4, normal += stride) {
      const Strip z = Strip::load_values(normal);
      first.add_scaled(panel[k], z);
      second.add_scaled(panel[k + 1], z);
      third.add_scaled(panel[k + 2], z);
      fourth.add_scaled(panel[k + 3], z);
    }
    const auto add_node = [&](const Strip& growth) HWY_ATTR {
      fine_sum.add_scaled(fine.weights[node], growth);
      coarse_sum.add_scaled(coarse.weights[node], growth);
      ++node;
    };
    add_node(first.exp());
    add_node(second.exp());
    add_node(third.exp());
    add_node(fourth.exp());
  }
  fine_sum.store_values(&fine_sums.vix_squared.values[sample]);
  coarse_sum.store_values(&coarse_sums.vix_squared.values[sample]);
  compute_mean_shift(fine, normals + sample, stride)
      .store_values(&fine_sums.mean_shift.values[sample]);
  compute_mean_shift(coarse, normals + sample, stride)
      .store_values(&coarse_sums.mean_shift.values[sample]);
}

void sum_over_window_kernel(const Factor& factor, const WeightedRule& fine,
                            const WeightedRule& coarse, const Batch& batch, WindowSums& fine_sums,
                            WindowSums& coarse_sums) {
  constexpr std::size_t kMinCheckpointNodes = 256;
  const std::size_t stride = batch.size() + 8;  // Spreads the rows over the cache sets.
  const auto normals = hwy::AllocateAligned<double>((factor.rank + 1) * stride);
  for (std::size_t k = 0; k < factor.rank; ++k) {
    batch.drive({&normals[k * stride], batch.size()});
  }
  for (std::size_t sample = 0; sample < batch.size(); sample += Strip::kSamples) {
    if (factor.nodes >= kMinCheckpointNodes) {
      batch.control.checkpoint();
    }
    sum_strip_kernel(factor, fine, coarse, normals.get(), stride, sample, fine_sums, coarse_sums);
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(sum_over_window_kernel);

vix::WeightedRule::WeightedRule(const Factor& factor, DoubleVector node_weights)
    : weights(std::move(node_weights)), loadings(factor.compute_loadings(weights)) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& loading : loadings) {
    loading /= total;
    shift_variance += loading * loading;
  }
  weights.resize(factor.variances.size());
}

void vix::sum_over_window(const Factor& factor, const WeightedRule& fine,
                          const WeightedRule& coarse, const Batch& batch, WindowSums& fine_sums,
                          WindowSums& coarse_sums) {
  HWY_DYNAMIC_DISPATCH(sum_over_window_kernel)(factor, fine, coarse, batch, fine_sums, coarse_sums);
}

}  // namespace levelscope
#endif
