#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/problems/diffusion/engine/grid.hpp"
#include "core/problems/diffusion/engine/noise_source.hpp"
#include "core/problems/diffusion/engine/path_program.hpp"

namespace levelscope::sde {

/// Runs a `PathProgram` on a grid, for a batch of coupled paths. Thread-safe.
class PathEngine {
 public:
  /// Receives the variables of the fine leg (0) or the coarse leg (1), at time 0 and after each
  /// step.
  using Observer =
      std::function<void(std::size_t leg, double time, std::span<const Program::Input> variables)>;

  /// A coarse step spans `parts` fine steps, or any number under `Coupling::kSummed`.
  PathEngine(PathProgram program, std::shared_ptr<const Grid> grid, std::size_t parts);

  void run_batch(Batch& batch, const Observer& observer = {}) const;

  /// The same program on `grid`.
  PathEngine replace_grid(std::shared_ptr<const Grid> grid) const {
    PathEngine other = *this;
    other.grid_ = std::move(grid);
    return other;
  }

  const PathProgram& get_program() const { return program_; }
  std::size_t get_output_count() const { return program_.output_count; }
  const Grid& get_grid() const { return *grid_; }
  std::shared_ptr<const Grid> share_grid() const { return grid_; }
  std::size_t get_part_count() const { return parts_; }
  const NoiseSource& get_noise() const { return noise_; }
  /// The number of paths of `leg` in a coupled sample.
  std::size_t get_path_count(std::size_t leg) const;
  /// Per step of one path.
  double estimate_nanoseconds() const;

 private:
  class PathState;
  class CoupledPaths;
  struct ScratchPool;

  PathProgram program_;
  std::shared_ptr<const Grid> grid_;
  std::size_t parts_;
  NoiseSource noise_;
  std::int64_t steps_per_checkpoint_;
  std::size_t array_count_;  ///< The maximum number of scratch arrays of a batch.
  std::shared_ptr<ScratchPool> scratch_;
};

}  // namespace levelscope::sde
