#include "core/estimators/quantum/emulation/histogram.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/estimators/quantum/emulation/histogram.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::quantum::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using namespace levelscope::HWY_NAMESPACE;

/// The bin index is the exponent and four leading mantissa bits of ½ + |value − centre|/scale, with
/// the sign as its lowest bit. `indices` receives the integers' bit patterns.
void compute_bin_indices(std::span<const double> values, double centre, double scale,
                         std::size_t bins, double* indices) {
  const hn::RebindToUnsigned<Doubles> words;
  const auto first = hn::Set(words, std::bit_cast<std::uint64_t>(0.5));
  const Vector last = splat(std::bit_cast<double>(std::bit_cast<std::uint64_t>(0.5) +
                                                  (std::uint64_t{bins / 2 - 1} << 48)));
  const auto compute_index = [=](Vector value) HWY_ATTR {
    const Vector distance = hn::Sub(value, splat(centre));
    const Vector magnitude = hn::MulAdd(hn::Abs(distance), splat(1 / scale), splat(0.5));
    // NaN fails the comparison, so it gets a valid index too.
    const auto bits = hn::BitCast(words, hn::IfThenElse(hn::Lt(magnitude, last), magnitude, last));
    const auto side_index = hn::ShiftLeft<1>(hn::ShiftRight<48>(hn::Sub(bits, first)));
    return hn::BitCast(kTag, hn::Or(side_index, hn::ShiftRight<63>(hn::BitCast(words, distance))));
  };
  transform_arrays(values.size(), indices, compute_index, values.data());
}

}  // namespace levelscope::quantum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope::quantum {

HWY_EXPORT(compute_bin_indices);

namespace {

constexpr std::size_t kBins = std::size_t{2} * 24 * 16;  // Sides × octaves × bins per octave.
constexpr std::size_t kCopies = 4;
// The padding puts the copies of a bin in different cache sets.
constexpr std::size_t kStride = kBins + 52;

}  // namespace

Histogram::Histogram(double centre, double scale)
    : centre_(centre), scale_(std::isnormal(scale) && scale > 0 ? scale : 1), bins_(kStride) {}

void Histogram::add_values(std::span<const double> values) {
  bins_.resize(kCopies * kStride);
  Bin* const bins = bins_.data();
  const double centre = centre_;
  BatchArray indices;
  while (!values.empty()) {
    const auto batch = values.first(std::min(values.size(), kMaxBatch));
    HWY_DYNAMIC_DISPATCH(compute_bin_indices)(batch, centre, scale_, kBins, indices.values.data());
    const auto add_value = [&](std::size_t i, std::size_t copy) {
      Bin& bin = bins[copy * kStride + std::bit_cast<std::uint64_t>(indices.values[i])];
      bin = {bin.sum + (batch[i] - centre), bin.weight + 1};
    };
    std::size_t i = 0;
    for (; i + kCopies <= batch.size(); i += kCopies) {
      add_value(i, 0);
      add_value(i + 1, 1);
      add_value(i + 2, 2);
      add_value(i + 3, 3);
    }
    for (; i < batch.size(); ++i) {
      add_value(i, 0);
    }
    values = values.subspan(batch.size());
  }
}

void Histogram::add_values(const Distribution& distribution) {
  std::vector<double> indices(distribution.size());
  HWY_DYNAMIC_DISPATCH(compute_bin_indices)(distribution.get_values(), centre_, scale_, kBins,
                                            indices.data());
  for (std::size_t j = 0; j < distribution.size(); ++j) {
    Bin& bin = bins_[std::bit_cast<std::uint64_t>(indices[j])];
    bin.sum += distribution.get_probabilities()[j] * (distribution.get_values()[j] - centre_);
    bin.weight += distribution.get_probabilities()[j];
  }
}

Histogram::Bin Histogram::sum_copies(std::size_t bin) const {
  Bin all;
  for (std::size_t index = bin; index < bins_.size(); index += kStride) {
    all.sum += bins_[index].sum;
    all.weight += bins_[index].weight;
  }
  return all;
}

void Histogram::merge_histogram(const Histogram& other) {
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const Bin other_bin = other.sum_copies(bin);
    bins_[bin].sum += other_bin.sum;
    bins_[bin].weight += other_bin.weight;
  }
}

Distribution Histogram::to_distribution() const {
  DiscreteDistribution atoms;
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const Bin all = sum_copies(bin);
    if (all.weight > 0) {
      atoms.values.push_back(centre_ + all.sum / all.weight);
      atoms.probabilities.push_back(all.weight);
    }
  }
  return Distribution(atoms);
}

Distribution bin_distribution(Distribution distribution) {
  if (distribution.size() <= kBins / 2) {
    return distribution;
  }
  Histogram histogram(distribution.compute_mean(), std::sqrt(distribution.compute_variance()));
  histogram.add_values(distribution);
  return histogram.to_distribution();
}

}  // namespace levelscope::quantum
#endif
