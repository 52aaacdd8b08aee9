#pragma once

#include <memory>
#include <span>

#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope::importance {

/// The driven normals of a batch: one row for each coordinate, with one entry for each sample.
class NoiseMatrix {
 public:
  NoiseMatrix(std::size_t dimension, std::size_t sample_count);
  /// Repeats `points`, which is not empty, to fill `sample_count` samples.
  NoiseMatrix(const DoubleMatrix& points, std::size_t sample_count);

  std::size_t get_dimension() const { return dimension_; }
  std::size_t get_sample_count() const { return sample_count_; }
  std::span<double> operator[](std::size_t coordinate) const {
    return {values_.get() + coordinate * sample_count_, sample_count_};
  }
  /// All coordinates of one sample.
  DoubleVector get_point(std::size_t sample) const;
  void draw_normals(RandomStream& random, double deviation = 1) const;

 private:
  std::size_t dimension_;
  std::size_t sample_count_;
  std::unique_ptr<double[]> values_;
};

/// Evaluates a sampler at chosen normals, on a stream that no run uses. It counts the cost.
class Pilot {
 public:
  /// `problem` and `run_control` must outlive it.
  Pilot(const LevelSampler& problem, const StreamAddress& address, const Control& run_control)
      : sampler(problem), control(run_control), random(address) {}

  void set_level(int level);
  int get_level() const { return level_; }
  const DriverLayout& get_layout() const { return layout_; }
  std::size_t get_dimension() const { return layout_.steps * layout_.factors; }
  double get_cost() const { return cost_; }

  /// P_l for each sample of `noise`. Also fills `margins`, unless it is empty.
  DoubleVector evaluate_payoff(const NoiseMatrix& noise, std::span<BatchArray> margins = {});
  /// Fills `batch`, of any level.
  void sample_batch(Batch& batch, std::span<BatchArray> margins = {});

  const LevelSampler& sampler;
  const Control& control;
  RandomStream random;

 private:
  int level_ = 0;
  DriverLayout layout_;
  double cost_ = 0;
};

/// The values that a plain run sees, and the normals of some that it would miss.
struct PayoffTail {
  double centre = 0;         ///< The mean of the bulk.
  double bulk_variance = 0;  ///< Without the tail.
  double threshold = 0;      ///< The tail is where |P − centre| exceeds this.
  DoubleMatrix points;       ///< In the tail. Empty if the tail does not matter.
};

}  // namespace levelscope::importance
