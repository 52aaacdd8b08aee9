#include "core/problems/nested/conditional_distribution.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/estimators/quasi/sobol.hpp"
#include "core/numerics/simd/arrays.hpp"

namespace levelscope {
namespace {

quasi::Scrambling draw_scrambling(RandomStream& random) {
  return {random(), random(), random(), random()};
}

void fill_points(const NestedBatch& samples, std::size_t dimension,
                 const quasi::Scrambling& scrambling, std::uint64_t first, std::span<double> out) {
  const bool is_normal = samples.programs.get_model().inner_noise[dimension] == Noise::kNormal;
  const auto fill = is_normal ? quasi::fill_sobol_normals : quasi::fill_sobol_uniforms;
  fill(quasi::get_sobol_coordinate(dimension), scrambling, first, out);
}

}  // namespace

void ConditionalDistribution::add_values(std::span<const double> values, int half,
                                         PointDetail detail) {
  const auto size = static_cast<double>(values.size());
  if (count_ == 0) {
    centre_ = values[0];
  }
  if (count_ == 0 && detail == PointDetail::kShape) {
    const std::array<double, 4> sums = simd::sum_powers(values, centre_);
    const double offset = sums[0] / size;
    centre_ += offset;
    inverse_scale_ = 1 / std::sqrt(std::max(sums[1] / size - offset * offset, 1e-300));
  }
  const std::array<double, 4> sums = simd::sum_powers(values, centre_);
  count_ += size;
  sums_.at(half) += sums[0];
  squares_ += sums[1];
  if (detail == PointDetail::kMoments) {
    return;
  }
  bins_.resize(2 * kBinsPerSide);
  if (sums[1] == 0) {
    bins_[0].count += size;
    return;
  }
  for (const double value : values) {
    const double distance = value - centre_;
    // The exponent and the leading mantissa bit of a double are its half-octave index.
    const auto bits = std::bit_cast<std::uint64_t>(1 + std::abs(distance) * inverse_scale_);
    const std::uint64_t half_octave = (bits - std::bit_cast<std::uint64_t>(1.0)) >> 51;
    Bin& bin =
        bins_[2 * std::min<std::uint64_t>(half_octave, kBinsPerSide - 1) + (distance < 0 ? 1 : 0)];
    bin.sum += distance;
    bin.count += 1;
  }
}

double ConditionalDistribution::get_deviation() const {
  return std::sqrt(std::max(squares_ / count_ - get_offset() * get_offset(), 0.0));
}

DiscreteDistribution ConditionalDistribution::standardise_shape() const {
  DiscreteDistribution shape;
  double variance = 0;
  for (const Bin& bin : bins_) {
    if (bin.count > 0) {
      const double value = shape.values.emplace_back(bin.sum / bin.count - get_offset());
      variance += shape.probabilities.emplace_back(bin.count / count_) * value * value;
    }
  }
  if (shape.values.size() < 2 || !std::isnormal(variance)) {
    return {};
  }
  simd::apply_affine(shape.values, 1 / std::sqrt(variance), 0, shape.values);
  return shape;
}

void compute_conditionals(NestedBatch& samples, std::size_t index, double points, Conditionals& out,
                          PointDetail detail) {
  const auto half_count = static_cast<std::size_t>(points) / 2;
  samples.set_inner_count(std::min(half_count, kMaxBatch));
  out.assign(samples.phi.get_count(), {});
  std::array<quasi::Scrambling, NestedModel::kMaxCount> scramblings;
  for (const int half : {0, 1}) {
    std::generate_n(scramblings.begin(), samples.noise.get_count(),
                    [&] { return draw_scrambling(samples.random); });
    for (std::size_t first = 0; first < half_count; first += kMaxBatch) {
      samples.control.checkpoint();
      for (std::size_t d = 0; d < samples.noise.get_count(); ++d) {
        fill_points(samples, d, scramblings[d], first, samples.noise[d]);
      }
      samples.evaluate_along(index);
      for (std::size_t k = 0; k < out.size(); ++k) {
        out[k].add_values(samples.phi[k], half, detail);
      }
    }
  }
}

void draw_shared_points(NestedBatch& samples, double points) {
  const auto half_count = static_cast<std::size_t>(points) / 2;
  samples.set_inner_count(2 * half_count);
  for (std::size_t d = 0; d < samples.noise.get_count(); ++d) {
    fill_points(samples, d, draw_scrambling(samples.random), 0, samples.noise[d].first(half_count));
    fill_points(samples, d, draw_scrambling(samples.random), 0, samples.noise[d].last(half_count));
  }
}

void compute_shared_conditionals(const NestedBatch& samples, std::size_t index, Conditionals& out) {
  samples.evaluate_along(index);
  out.assign(samples.phi.get_count(), {});
  for (std::size_t k = 0; k < out.size(); ++k) {
    const std::span<double> values = samples.phi[k];
    out[k].add_values(values.first(values.size() / 2), 0, PointDetail::kMoments);
    out[k].add_values(values.last(values.size() / 2), 1, PointDetail::kMoments);
  }
}

}  // namespace levelscope
