#pragma once

#include "core/problems/nested/nested_programs.hpp"

namespace levelscope {

/// Binning the points into atoms dominates the time, and the moments do not need it.
enum class PointDetail { kMoments, kShape };

/// The distribution of one component of φ given X = x. It stores the exact mean and variance of its
/// points, and their shape in about a dozen atoms, since emulation time is quadratic in atoms.
class ConditionalDistribution {
 public:
  /// `half` is 0 or 1: the points form two independent sets of equal size.
  void add_values(std::span<const double> values, int half, PointDetail detail);

  double get_mean() const { return centre_ + get_offset(); }
  double get_deviation() const;
  /// The error of the mean, estimated from the difference between the halves.
  double get_mean_error() const { return (sums_[0] - sums_[1]) / count_; }
  /// The distribution of (φ − mean)/deviation. Empty if φ is constant, or without `kShape`.
  DiscreteDistribution standardise_shape() const;

 private:
  /// Two bins for each doubling of 1 + |value − centre|/scale.
  static constexpr std::size_t kBinsPerSide = 16;

  struct Bin {
    double sum = 0;
    double count = 0;
  };

  double get_offset() const { return (sums_[0] + sums_[1]) / count_; }

  double centre_ = 0;
  double inverse_scale_ = 0;
  double count_ = 0;
  std::array<double, 2> sums_{};  ///< All sums are of value − `centre_`.
  double squares_ = 0;
  std::vector<Bin> bins_;  ///< Empty without `kShape`.
};

/// One for each component of φ.
using Conditionals = std::vector<ConditionalDistribution>;

/// Fills `out` for outer sample `index`, from `points` newly scrambled Sobol points: a power of
/// two, at least 32. The means are unbiased.
void compute_conditionals(NestedBatch& samples, std::size_t index, double points, Conditionals& out,
                          PointDetail detail = PointDetail::kMoments);

/// Draws at most `kMaxBatch` Sobol points to reuse for several outer samples, since generating them
/// dominates the time. Each conditional distribution is as accurate as with its own points, but
/// their errors are correlated.
void draw_shared_points(NestedBatch& samples, double points);
/// Fills `out` for outer sample `index`, from the points of `draw_shared_points`.
void compute_shared_conditionals(const NestedBatch& samples, std::size_t index, Conditionals& out);

}  // namespace levelscope
