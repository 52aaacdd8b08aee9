#pragma once

#include <cstddef>
#include <vector>

#include "levelscope/level_sampler.hpp"

namespace levelscope::quasi {

/// The construction order of a Brownian path: the total increment first, then splits of the longest
/// remaining span at the step nearest its midpoint. The leading splits use Sobol coordinates; the
/// remaining spans are filled step by step with pseudo-random normals.
class BrownianBridge {
 public:
  /// A split of the span that starts at the same step as its segment.
  struct Split {
    std::size_t rank;  ///< Its index in order of importance; the total increment has rank 0.
    double fraction;   ///< The fraction of the span's length before the split.
  };

  /// The steps between two adjacent splits.
  struct Segment {
    std::vector<Split> splits;  ///< The splits that produce it, widest span first.
    std::size_t first_step = 0;
    std::size_t steps = 0;
    double length = 0;
  };

  /// Uses about `dimensions` Sobol coordinates, divided among `layout.factors`.
  BrownianBridge(DriverLayout layout, std::size_t dimensions);

  const DriverLayout& get_layout() const { return layout_; }
  /// The number of Sobol coordinates per sample.
  std::size_t get_dimension_count() const { return dimensions_; }
  /// In time order; empty if the layout is not Brownian.
  const std::vector<Segment>& get_segments() const { return segments_; }
  /// The maximum number of simultaneously open spans.
  std::size_t get_depth() const { return depth_; }
  double get_step_length(std::size_t step) const {
    return layout_.step_lengths.empty() ? 1 : layout_.step_lengths[step];
  }

 private:
  Segment make_segment(std::size_t first_step, std::size_t steps) const;
  std::size_t count_steps_to_middle(const Segment& segment) const;
  void split_longest_segment(std::size_t rank);

  DriverLayout layout_;
  std::size_t dimensions_;
  std::vector<Segment> segments_;
  std::size_t depth_ = 0;
};

}  // namespace levelscope::quasi
