#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope::importance {

/// A proposal distribution for a sampler's driven normals: a mixture of mean shifts. The first
/// component is not shifted, so the likelihood ratio is at most 1 / `probabilities[0]`.
struct ShiftMixture {
  DriverLayout layout;
  DoubleMatrix shifts;  ///< For each component, the mean of each coordinate of `layout`.
  DoubleVector probabilities;
};

/// The length of each step: a fraction of the horizon for a Brownian layout, and otherwise 1.
DoubleVector get_step_lengths(const DriverLayout& layout);

/// A mixture on the steps of any level. A segment is a run of steps with a constant drift.
struct LevelMixture {
  /// Gives the Brownian motions of `level_layout` the drifts of `mixture`.
  LevelMixture(const ShiftMixture& mixture, DriverLayout level_layout);

  struct Segment {
    std::size_t end_step;
    double length;
  };

  double get_step_length(std::size_t step) const;

  DriverLayout layout;
  double horizon = 1;  ///< The unit of `Segment::length`, in that of the layout.
  std::vector<Segment> segments;
  /// For each component, the mean of each segment's standardised increment of each factor.
  DoubleMatrix shifts;
  DoubleVector probabilities;
};

/// Shifts the normals of one batch, and computes their likelihood ratios.
class MixtureDriver final : public Driver {
 public:
  /// Draws each sample's component. `source` supplies the unshifted normals. Both arguments must
  /// outlive the driver.
  MixtureDriver(const LevelMixture& mixture, const Batch& source);

  void start_batch(std::size_t /*size*/) override {}
  void draw_coordinate(std::span<double> out) override;

  /// Draws any coordinates that the sampler skipped, and returns the ratio of the standard normal
  /// density to the mixture's. Call it once, after sampling.
  std::span<const double> compute_weights();
  /// After `compute_weights`: the posterior probability that `component` drew `sample`.
  double get_responsibility(std::size_t component, std::size_t sample) const;

 private:
  std::span<double> get_array(std::size_t index) const { return arrays_[index].first(size_); }

  const LevelMixture& mixture_;
  const Batch& source_;
  std::size_t size_;
  std::size_t component_count_;
  /// A log density for each component, the weights, and then two arrays for each factor: its shift
  /// and its standardised increment over the current segment.
  std::unique_ptr<BatchArray[]> arrays_;
  std::array<std::uint8_t, kMaxBatch> components_{};
  std::size_t coordinate_ = 0;
  std::size_t segment_ = 0;
};

}  // namespace levelscope::importance
