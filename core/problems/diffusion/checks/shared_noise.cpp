#include "core/problems/diffusion/checks/shared_noise.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::sde {
namespace {

/// The range of a point's displacement from a regular grid, in steps.
constexpr double kJitter = 0.6;

// A random parameter takes the first factor, even in a model without noise.
std::size_t count_driven_factors(const NoiseSource& noise) {
  return std::max<std::size_t>(noise.get_factor_count(), 1);
}
std::size_t count_shared_factors(const NoiseSource& noise) {
  return std::max<std::size_t>(noise.get_normal_count(), 1);
}

}  // namespace

SharedIncrements::SharedIncrements(const NoiseSource& noise, double step_count, const Batch& batch)
    : seed(static_cast<std::uint64_t>(0x1p53 * batch.random.draw_uniform())) {
  DoubleVector normals(batch.size());
  const auto steps = static_cast<std::size_t>(batch.driver != nullptr ? step_count : 0);
  for (std::size_t index = 0; index < steps * count_driven_factors(noise); ++index) {
    batch.drive(normals);
    if (index % count_driven_factors(noise) < count_shared_factors(noise)) {
      driven.push_back(normals);
    }
  }
}

SharedNoise::SharedNoise(const NoiseSource& noise, const SharedIncrements& increments,
                         std::uint64_t stream_index, std::size_t size)
    : driven_(increments.driven),
      shared_({.seed = increments.seed}),
      own_({.seed = increments.seed, .block = 1 + stream_index}),
      factor_count_(count_driven_factors(noise)),
      remaining_increments_(count_shared_factors(noise), DoubleVector(size)) {}

void SharedNoise::start_substep(double fraction, double remaining) {
  fraction_ = fraction;
  remaining_ = remaining;
}

void SharedNoise::draw_shared(std::span<double> out) {
  if (driven_.empty()) {
    shared_.draw_normals(out);
  } else {
    std::ranges::copy(driven_.front(), out.begin());
    driven_ = driven_.subspan(1);
  }
}

void SharedNoise::draw_coordinate(std::span<double> out) {
  const std::size_t index = factor_index_;
  factor_index_ = (index + 1) % factor_count_;
  if (index >= remaining_increments_.size()) {
    own_.draw_normals(out);
    return;
  }
  if (fraction_ == 1) {
    draw_shared(out);
    return;
  }
  const std::span<double> increment = remaining_increments_[index];
  if (remaining_ == 1) {
    draw_shared(increment);
  }
  own_.draw_normals(out);
  const double root = std::sqrt(fraction_);
  simd::add_scaled(root / remaining_, increment,
                   std::sqrt(std::max(1 - fraction_ / remaining_, 0.0)), out, out);
  simd::add_scaled(1, increment, -root, out, increment);
}

double IrregularGrid::count_steps(int level) const {
  return level == 0 ? base_.count_steps(0)
                    : base_.count_steps(base_level_) *
                          static_cast<double>(level == kLevel ? count_ * parts_ : count_);
}

void IrregularGrid::visit_steps(int /*level*/, const Control& control, const Visitor& visit) const {
  RandomStream random({.seed = seed_, .level = 1});
  base_.visit_steps(base_level_, control, [&](std::span<const GridStep> steps) {
    for (const GridStep& step : steps) {
      subdivide_step(step, random, visit);
    }
  });
}

void IrregularGrid::subdivide_step(const GridStep& whole, RandomStream& random,
                                   const Visitor& visit) const {
  double from = 0;
  for (std::int64_t i = 1; i <= count_; ++i) {
    const double jitter = i < count_ ? kJitter * (random.draw_uniform() - 0.5) : 0;
    const double to = (static_cast<double>(i) + jitter) / static_cast<double>(count_);
    const double fraction = (to - from) / static_cast<double>(parts_);
    for (std::int64_t part = 1; part <= parts_; ++part) {
      const double remaining = 1 - from - static_cast<double>(part - 1) * fraction;
      GridStep step{.time = whole.time - (remaining - fraction) * whole.length};
      if (i == count_ && part == parts_) {
        step = whole;
        step.coarse_weight = whole.fine_weight;
        step.on_coarse_date = whole.on_date;
      }
      step.length = fraction * whole.length;
      step.on_coarse_grid = part == parts_;
      noise_.start_substep(fraction, remaining);
      visit({&step, 1});
    }
    from = to;
  }
}

}  // namespace levelscope::sde
