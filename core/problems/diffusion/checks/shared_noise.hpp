#pragma once

#include <vector>

#include "core/problems/diffusion/engine/grid.hpp"
#include "core/problems/diffusion/engine/noise_source.hpp"

// Couples two runs of the engine, on different grids or with different schemes, through their
// Brownian motions.

namespace levelscope::sde {

/// The source of the Brownian increments over the steps of a level.
struct SharedIncrements {
  /// Reads all of the increments from the batch's driver, if it has one.
  SharedIncrements(const NoiseSource& noise, double step_count, const Batch& batch);

  std::uint64_t seed;
  DoubleMatrix driven;  ///< In the order of drawing. If empty, they come from `seed`.
};

/// Drivers with one `SharedIncrements`, which must outlive them, give the same Brownian increments.
/// Within a step that is subdivided, they follow a Brownian bridge. Other normals are independent.
class SharedNoise final : public Driver {
 public:
  SharedNoise(const NoiseSource& noise, const SharedIncrements& increments,
              std::uint64_t stream_index, std::size_t size);

  /// The next step is `fraction` of a step of the level, of which `remaining` is left before it.
  /// Until the first call, each step is a whole one.
  void start_substep(double fraction, double remaining);

  void start_batch(std::size_t /*size*/) override {}
  void draw_coordinate(std::span<double> out) override;

 private:
  void draw_shared(std::span<double> out);

  std::span<const DoubleVector> driven_;
  RandomStream shared_;
  RandomStream own_;
  std::size_t factor_count_;
  std::size_t factor_index_ = 0;
  double fraction_ = 1;
  double remaining_ = 1;
  std::vector<DoubleVector> remaining_increments_;  ///< By Brownian motion.
};

/// Divides each step of a level into `count` coarse steps of random lengths, and each of those into
/// `parts` equal fine steps. No period or pulse can fall between the points of all such grids.
class IrregularGrid final : public Grid {
 public:
  /// The level of a batch on this grid.
  static constexpr int kLevel = 2;

  /// `base` and `noise` must outlive the grid, which informs `noise` of each step.
  IrregularGrid(const Grid& base, int base_level, std::int64_t count, std::int64_t parts,
                std::uint64_t seed, SharedNoise& noise)
      : base_(base),
        base_level_(base_level),
        count_(count),
        parts_(parts),
        seed_(seed),
        noise_(noise) {}

  double count_steps(int level) const override;
  void visit_steps(int level, const Control& control, const Visitor& visit) const override;

 private:
  void subdivide_step(const GridStep& whole, RandomStream& random, const Visitor& visit) const;

  const Grid& base_;
  int base_level_;
  std::int64_t count_;
  std::int64_t parts_;
  std::uint64_t seed_;
  SharedNoise& noise_;
};

}  // namespace levelscope::sde
