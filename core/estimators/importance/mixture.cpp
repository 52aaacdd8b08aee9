#include "core/estimators/importance/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/simd/arrays.hpp"

namespace levelscope::importance {
namespace {

/// Limits a log density ratio, so that a sum of ratios is finite.
constexpr double kMaxLogRatio = 700;

double compute_horizon(const DriverLayout& layout) {
  if (!layout.brownian) {
    return 1;
  }
  const double total = layout.step_lengths.empty()
                           ? static_cast<double>(layout.steps)
                           : std::reduce(layout.step_lengths.begin(), layout.step_lengths.end());
  return total > 0 ? total : 1;
}

double get_raw_length(const DriverLayout& layout, std::size_t step) {
  return layout.brownian && !layout.step_lengths.empty() ? layout.step_lengths[step] : 1;
}

}  // namespace

DoubleVector get_step_lengths(const DriverLayout& layout) {
  const double horizon = compute_horizon(layout);
  DoubleVector lengths(layout.steps);
  for (std::size_t step = 0; step < layout.steps; ++step) {
    lengths[step] = get_raw_length(layout, step) / horizon;
  }
  return lengths;
}

LevelMixture::LevelMixture(const ShiftMixture& mixture, DriverLayout level_layout)
    : layout(std::move(level_layout)),
      horizon(compute_horizon(layout)),
      shifts(mixture.shifts.size()),
      probabilities(mixture.probabilities) {
  const DoubleVector lengths = get_step_lengths(mixture.layout);
  DoubleVector ends(lengths.size());
  std::partial_sum(lengths.begin(), lengths.end(), ends.begin());

  // A segment holds the steps whose midpoints lie in one step of the mixture's own layout.
  double time = 0;
  for (std::size_t step = 0, interval = 0; step < layout.steps; ++step) {
    const double length = get_step_length(step);
    const std::size_t previous = interval;
    while (interval < ends.size() && ends[interval] < time + length / 2) {
      ++interval;
    }
    if (segments.empty() || interval != previous) {
      segments.push_back({step, 0});
    }
    ++segments.back().end_step;
    segments.back().length += length;
    time += length;
  }

  const std::size_t factors = std::min(layout.factors, mixture.layout.factors);
  for (DoubleVector& shift : shifts) {
    shift.resize(segments.size() * layout.factors);
  }
  double start = 0;
  for (std::size_t index = 0; index < segments.size(); ++index) {
    const double end = start + segments[index].length;
    auto j = static_cast<std::size_t>(std::ranges::upper_bound(ends, start) - ends.begin());
    for (; j < ends.size() && ends[j] - lengths[j] < end; ++j) {
      const double overlap = std::min(end, ends[j]) - std::max(start, ends[j] - lengths[j]);
      const double loading =
          overlap > 0 ? overlap / std::sqrt(lengths[j] * segments[index].length) : 0;
      for (std::size_t k = 0; k < shifts.size(); ++k) {
        for (std::size_t factor = 0; factor < factors; ++factor) {
          shifts[k][index * layout.factors + factor] +=
              loading * mixture.shifts[k][j * mixture.layout.factors + factor];
        }
      }
    }
    start = end;
  }
}

double LevelMixture::get_step_length(std::size_t step) const {
  return get_raw_length(layout, step) / horizon;
}

MixtureDriver::MixtureDriver(const LevelMixture& mixture, const Batch& source)
    : mixture_(mixture),
      source_(source),
      size_(source.size()),
      component_count_(mixture.shifts.size()),
      arrays_(std::make_unique_for_overwrite<BatchArray[]>(component_count_ + 1 +
                                                           2 * mixture.layout.factors)) {
  const std::span<double> uniforms = get_array(component_count_);
  source.random.draw_uniforms(uniforms);
  double cumulative = 0;
  for (std::size_t k = 0; k < component_count_; ++k) {
    for (std::size_t i = 0; k > 0 && i < size_; ++i) {
      components_[i] += uniforms[i] > cumulative ? 1 : 0;
    }
    cumulative += mixture.probabilities[k];
    const DoubleVector& shift = mixture.shifts[k];
    const double square = std::inner_product(shift.begin(), shift.end(), shift.begin(), 0.0);
    std::ranges::fill(get_array(k), std::log(mixture.probabilities[k]) - square / 2);
  }
}

void MixtureDriver::draw_coordinate(std::span<double> out) {
  source_.drive(out);
  const std::size_t factors = mixture_.layout.factors;
  const std::size_t step = coordinate_ / factors;
  const std::size_t factor = coordinate_++ % factors;
  if (step >= mixture_.layout.steps) {
    return;
  }
  segment_ += step == mixture_.segments[segment_].end_step ? 1 : 0;
  const LevelMixture::Segment& segment = mixture_.segments[segment_];
  const std::size_t column = segment_ * factors + factor;
  const std::span<double> shift = get_array(component_count_ + 1 + 2 * factor);
  const std::span<double> increment = get_array(component_count_ + 2 + 2 * factor);
  const double loading =
      segment.length > 0 ? std::sqrt(mixture_.get_step_length(step) / segment.length) : 0;
  const bool is_first = step == (segment_ == 0 ? 0 : mixture_.segments[segment_ - 1].end_step);
  for (std::size_t i = 0; is_first && i < size_; ++i) {
    shift[i] = mixture_.shifts[components_[i]][column];
  }
  simd::add_scaled(1, out, loading, shift, out);
  simd::add_scaled(is_first ? 0 : 1, is_first ? out : increment, loading, out, increment);
  for (std::size_t k = 1; step + 1 == segment.end_step && k < component_count_; ++k) {
    if (const double mean = mixture_.shifts[k][column]; mean != 0) {
      simd::add_scaled(1, get_array(k), mean, increment, get_array(k));
    }
  }
}

std::span<const double> MixtureDriver::compute_weights() {
  const std::span<double> weights = get_array(component_count_);
  while (coordinate_ < mixture_.layout.steps * mixture_.layout.factors) {
    draw_coordinate(weights);
  }
  std::ranges::fill(weights, 0);
  for (std::size_t k = 0; k < component_count_; ++k) {
    const std::span<double> ratios = get_array(k);
    for (double& value : ratios) {
      value = std::min(value, kMaxLogRatio);
    }
    simd::exp(ratios, ratios);
    simd::add_scaled(1, weights, 1, ratios, weights);
  }
  for (double& weight : weights) {
    weight = 1 / weight;
  }
  return weights;
}

double MixtureDriver::get_responsibility(std::size_t component, std::size_t sample) const {
  return arrays_[component].values[sample] * arrays_[component_count_].values[sample];
}

}  // namespace levelscope::importance
