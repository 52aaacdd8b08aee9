#pragma once

#include <memory>
#include <vector>

#include "core/estimators/quasi/bridge.hpp"
#include "core/estimators/quasi/sobol.hpp"

namespace levelscope::quasi {

/// Drives a sampler with consecutive points of one scrambled Sobol sequence. The path is built
/// lazily and depth first, so memory does not grow with the number of steps.
class SobolDriver final : public Driver {
 public:
  /// `scrambling` seeds the sequence, and `padding` the pseudo-random normals of these points.
  SobolDriver(const BrownianBridge& bridge, const StreamAddress& scrambling,
              const StreamAddress& padding, std::uint64_t first_point);

  void start_batch(std::size_t size) override;
  void draw_coordinate(std::span<double> out) override;

 private:
  void draw_normals(std::size_t dimension, std::span<double> out);
  /// The increment of an open span, divided by the square root of its length.
  std::span<double> get_open_span(std::size_t depth, std::size_t factor);
  void enter_segment();
  void draw_increment(std::span<double> out);

  const BrownianBridge& bridge_;
  std::vector<Scrambling> scramblings_;
  RandomStream padding_;
  std::unique_ptr<BatchArray[]> spans_;
  std::uint64_t first_point_;
  std::size_t size_ = 0;

  std::size_t calls_ = 0;  ///< Calls of `draw_coordinate` in this batch.
  std::size_t segment_ = 0;
  std::size_t depth_ = 0;  ///< The index of the current segment among the open spans.
  double remaining_length_ = 0;
};

}  // namespace levelscope::quasi
