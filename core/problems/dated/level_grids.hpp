#pragma once

#include <array>
#include <mutex>
#include <optional>

#include "core/problems/dated/schedule.hpp"
#include "core/problems/diffusion/engine/grid.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope::dated {

using sde::GridStep;

/// The time grid of every level. Small grids are cached; large ones are generated during each
/// traversal, so memory does not grow with the number of dates.
class LevelGrids final : public sde::Grid {
 public:
  /// The dates J_l alone, for a model that is simulated exactly. A set that adds no date to the one
  /// before is skipped, and the last level has every date.
  explicit LevelGrids(std::shared_ptr<const Schedule> schedule);
  /// J_l merged with a scheme's equal steps up to the last date: Kahalé's G(J_l, l).
  LevelGrids(std::shared_ptr<const Schedule> schedule, const sde::TimeGrid& equal_steps);

  const Schedule& get_schedule() const { return *schedule_; }
  /// The first level that has every date.
  int get_full_level() const { return static_cast<int>(sets_.size()) - 1; }
  DateIndex count_dates(int level) const { return get_set(level).size; }
  /// The step count of `level`. On a large merged grid, a date that equals a step counts twice.
  double count_steps(int level) const override;
  /// The first level whose mean is a valid estimate of the remaining bias.
  int get_first_trusted_level() const;

  /// With no date after time 0, there is one step of length 0.
  void visit_steps(int level, const Control& control, const Visitor& visit) const override;

 private:
  struct Set {
    int depth;
    DateIndex size;
  };
  struct CachedGrid {
    std::once_flag generated;
    std::vector<GridStep> steps;
  };

  const Set& get_set(int level) const { return sets_[std::min(level, get_full_level())]; }
  double get_max_steps(int level) const;
  void generate_steps(int level, const Visitor& visit) const;
  const std::vector<GridStep>& get_cached_steps(int level) const;

  std::shared_ptr<const Schedule> schedule_;
  std::optional<sde::TimeGrid> equal_steps_;
  std::vector<Set> sets_;
  mutable std::array<CachedGrid, 32> cache_;
};

}  // namespace levelscope::dated
