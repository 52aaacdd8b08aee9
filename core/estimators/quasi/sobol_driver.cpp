#include "core/estimators/quasi/sobol_driver.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::quasi {
namespace {

/// Splits the scaled `increment` with `normals`, which become the part before the split, while
/// `increment` becomes the rest. This rotation leaves both independent and standard normal.
void split_increment(double fraction, std::span<double> increment, std::span<double> normals) {
  const double before = std::sqrt(fraction);
  const double after = std::sqrt(1 - fraction);
  BatchArray rest;
  simd::add_scaled(after, increment, -before, normals, rest.first(increment.size()));
  simd::add_scaled(before, increment, after, normals, normals);
  std::ranges::copy(rest.first(increment.size()), increment.begin());
}

}  // namespace

SobolDriver::SobolDriver(const BrownianBridge& bridge, const StreamAddress& scrambling,
                         const StreamAddress& padding, std::uint64_t first_point)
    : bridge_(bridge),
      scramblings_(bridge.get_dimension_count()),
      padding_(padding),
      spans_(std::make_unique_for_overwrite<BatchArray[]>(bridge.get_depth() *
                                                          bridge.get_layout().factors)),
      first_point_(first_point) {
  RandomStream random(scrambling);
  for (Scrambling& key : scramblings_) {
    std::ranges::generate(key, std::ref(random));
  }
}

void SobolDriver::start_batch(std::size_t size) {
  first_point_ += size_;
  size_ = size;
  calls_ = segment_ = depth_ = 0;
}

void SobolDriver::draw_coordinate(std::span<double> out) {
  const DriverLayout& layout = bridge_.get_layout();
  if (calls_ >= layout.steps * layout.factors || out.size() != size_) {
    throw std::logic_error(
        "the sampler's calls of `Batch::drive` do not match its `driver_layout`");
  }
  if (layout.brownian) {
    draw_increment(out);
  } else {
    draw_normals(calls_, out);
  }
  ++calls_;
}

void SobolDriver::draw_normals(std::size_t dimension, std::span<double> out) {
  if (dimension < scramblings_.size()) {
    fill_sobol_normals(get_sobol_coordinate(dimension), scramblings_[dimension], first_point_, out);
  } else {
    padding_.draw_normals(out);
  }
}

std::span<double> SobolDriver::get_open_span(std::size_t depth, std::size_t factor) {
  return spans_[depth * bridge_.get_layout().factors + factor].first(size_);
}

void SobolDriver::enter_segment() {
  const std::size_t factors = bridge_.get_layout().factors;
  if (segment_ == 0) {
    for (std::size_t factor = 0; factor < factors; ++factor) {
      draw_normals(factor, get_open_span(0, factor));
    }
  } else {
    --depth_;
  }
  const BrownianBridge::Segment& segment = bridge_.get_segments()[segment_];
  for (const BrownianBridge::Split& split : segment.splits) {
    for (std::size_t factor = 0; factor < factors; ++factor) {
      draw_normals(split.rank * factors + factor, get_open_span(depth_ + 1, factor));
      split_increment(split.fraction, get_open_span(depth_, factor),
                      get_open_span(depth_ + 1, factor));
    }
    ++depth_;
  }
  remaining_length_ = segment.length;
}

void SobolDriver::draw_increment(std::span<double> out) {
  const std::size_t factors = bridge_.get_layout().factors;
  const std::size_t step = calls_ / factors;
  const std::size_t factor = calls_ % factors;
  const BrownianBridge::Segment& segment = bridge_.get_segments()[segment_];
  if (step == segment.first_step && factor == 0) {
    enter_segment();
  }
  const bool last_step = step + 1 == segment.first_step + segment.steps;
  if (last_step) {
    std::ranges::copy(get_open_span(depth_, factor), out.begin());
  } else {
    padding_.draw_normals(out);
    split_increment(std::min(bridge_.get_step_length(step) / remaining_length_, 1.0),
                    get_open_span(depth_, factor), out);
  }
  if (factor + 1 == factors) {
    remaining_length_ -= bridge_.get_step_length(step);
    segment_ += last_step ? 1 : 0;
  }
}

}  // namespace levelscope::quasi
