#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/estimators/controls/tuning.hpp"
#include "core/numerics/simd/arrays.hpp"
#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope::controls {

/// Forwards normals to a sampler, and accumulates their projections on a few independent standard
/// normal features. For each Brownian motion these are its terminal value and the area between it
/// and its chord; otherwise they are the leading normals.
class Projector final : public Driver {
 public:
  /// `sums[k]` receives the combination of features with coefficients `directions[k]`.
  Projector(const DriverLayout& layout, const Batch& source, const DoubleMatrix& directions,
            std::span<BatchArray> sums)
      : layout_(layout), source_(source), directions_(directions), sums_(sums) {
    for (BatchArray& sum : sums) {
      std::ranges::fill(sum.first(source.size()), 0);
    }
  }

  static std::size_t count_features(const DriverLayout& layout) {
    if (layout.steps == 0 || !(get_horizon(layout) > 0)) {
      return 0;
    }
    return layout.brownian ? std::min(2 * layout.factors, kMaxBrownianFeatures)
                           : std::min(layout.steps * layout.factors, kMaxLeadingNormals);
  }

  /// False if `layout` lacks `feature`, such as the area of a single step.
  static bool has_feature(const DriverLayout& layout, std::size_t feature) {
    return feature < count_features(layout) &&
           (!layout.brownian || feature % 2 == 0 || compute_area_deviation(layout) > 0);
  }

  void start_batch(std::size_t /*size*/) override {}

  void draw_coordinate(std::span<double> out) override {
    source_.drive(out);
    const std::size_t coordinate = drawn_++;
    if (coordinate >= layout_.steps * layout_.factors) {
      return;
    }
    const std::size_t factor = coordinate % layout_.factors;
    const double length =
        (layout_.step_lengths.empty() ? 1 : layout_.step_lengths[coordinate / layout_.factors]) /
        horizon_;
    const double area_weight =
        area_deviation_ > 0 ? (elapsed_ + length / 2 - 0.5) / area_deviation_ : 0;
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      const auto get_component = [&](std::size_t feature) {
        return feature < directions_[k].size() ? directions_[k][feature] : 0;
      };
      const double brownian =
          get_component(2 * factor) + area_weight * get_component(2 * factor + 1);
      const double loading =
          layout_.brownian ? std::sqrt(length) * brownian : get_component(coordinate);
      if (loading != 0) {
        simd::add_scaled(1, sums_[k].first(out.size()), loading, out, sums_[k].first(out.size()));
      }
    }
    elapsed_ += factor + 1 == layout_.factors ? length : 0;
  }

  /// Draws the coordinates that the sampler skipped; without them the sums are not standard normal.
  void draw_remaining() {
    const std::size_t needed =
        layout_.brownian ? layout_.steps * layout_.factors : count_features(layout_);
    BatchArray unused;
    while (drawn_ < needed) {
      draw_coordinate(unused.first(source_.size()));
    }
  }

 private:
  static double get_horizon(const DriverLayout& layout) {
    return layout.step_lengths.empty()
               ? static_cast<double>(layout.steps)
               : std::reduce(layout.step_lengths.begin(), layout.step_lengths.end());
  }

  /// The standard deviation of Σ (m − ½) ΔW, over steps with midpoints m and a horizon of 1.
  static double compute_area_deviation(const DriverLayout& layout) {
    const double horizon = get_horizon(layout);
    double cubes = layout.step_lengths.empty() ? 1 / (horizon * horizon) : 0;
    for (const double length : layout.step_lengths) {
      cubes += std::pow(length / horizon, 3);
    }
    return cubes < 1 - 1e-6 ? std::sqrt((1 - cubes) / 12) : 0;
  }

  const DriverLayout& layout_;
  const Batch& source_;
  const DoubleMatrix& directions_;
  std::span<BatchArray> sums_;
  double horizon_ = get_horizon(layout_);
  double area_deviation_ = compute_area_deviation(layout_);
  std::size_t drawn_ = 0;
  double elapsed_ = 0;  ///< As a fraction of the horizon.
};

}  // namespace levelscope::controls
