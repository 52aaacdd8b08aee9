#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/catalogue/experiment.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope::sde {

/// A step of a level's fine path.
struct GridStep {
  double time = 0;  ///< The end time.
  double length = 0;
  /// For a date at the end of the step: its weights on this level and the previous one, and the
  /// time since the previous date.
  double fine_weight = 0;
  double coarse_weight = 0;
  double gap = 0;
  bool on_date = false;
  bool on_coarse_date = false;
  bool on_coarse_grid = false;  ///< A step of the coarse path ends here too.
  bool last = false;
};

/// The simulation times of each level, which include those of the previous level.
class Grid {
 public:
  using Visitor = std::function<void(std::span<const GridStep>)>;

  virtual ~Grid() = default;

  /// A double, because projections query levels that are too large to run.
  virtual double count_steps(int level) const = 0;
  /// Passes the steps of `level` to `visit`, in order and in chunks.
  virtual void visit_steps(int level, const Control& control, const Visitor& visit) const = 0;
  virtual DriverLayout get_driver_layout(int level, std::size_t factors) const;
};

/// Level 0 divides the time between breakpoints into equal steps of at most maturity / coarsest.
/// Each further level divides every step into `refinement` equal parts.
class TimeGrid final : public Grid {
 public:
  explicit TimeGrid(double maturity, std::int64_t coarsest = 1, int refinement = 2);
  /// From the payoff's maturity and the scheme's keys.
  static TimeGrid read_grid(const Experiment& experiment);

  /// Makes a step end at each of `times` on every level. Times outside (0, T) are ignored.
  void add_times(const DoubleVector& times);
  /// A grid with the maturity `end` and the same breakpoints before it.
  TimeGrid truncate_grid(double end) const;
  /// Adds a payoff's dates, which must be increasing, with their weights.
  void add_dates(const DoubleVector& times, const DoubleVector& weights);

  /// The same steps, up to the breakpoint at `end`.
  TimeGrid take_prefix(double end) const;
  /// The times of the breakpoints, the maturity included.
  DoubleVector list_breakpoints() const;
  bool has_dates() const;

  double get_maturity() const { return breakpoints_.back().time; }
  std::int64_t get_coarsest_steps() const { return coarsest_; }
  int get_refinement() const { return refinement_; }
  /// The maturity, if there is no earlier breakpoint.
  double get_first_breakpoint() const { return breakpoints_.front().time; }

  double count_steps(int level) const override { return first_steps_ * count_subdivisions(level); }
  /// The maximum step length of `level`.
  double get_step_length(int level) const { return get_maturity() / get_resolution(level); }
  /// The maturity divided by the maximum step length.
  double get_resolution(int level) const { return first_resolution_ * count_subdivisions(level); }
  /// The steps of a fine path and its coarse path.
  double count_coupled_steps(int level) const {
    return count_steps(level) + (level > 0 ? count_steps(level - 1) : 0);
  }
  /// The time after `steps` steps of `level`.
  double get_step_time(int level, std::int64_t steps) const;
  /// The first level whose resolution is at least `min_steps`.
  int find_level(double min_steps) const;

  void visit_steps(int level, const Control& control, const Visitor& visit) const override;
  DriverLayout get_driver_layout(int level, std::size_t factors) const override;

 private:
  struct Breakpoint {
    double time;
    double weight = 0;
    double gap = 0;
    std::int64_t steps = 1;  ///< On level 0, since the previous breakpoint.
    std::int64_t steps_before = 0;
  };

  /// The number of steps of `level` in one step of level 0.
  double count_subdivisions(int level) const;
  void add_breakpoints(std::vector<Breakpoint> added);

  std::int64_t coarsest_;
  int refinement_;
  std::vector<Breakpoint> breakpoints_;
  double first_steps_ = 0;
  double first_resolution_ = 0;
};

/// The maximum number of steps between checks for cancellation.
inline constexpr std::int64_t kStepsPerCheckpoint = 64;

}  // namespace levelscope::sde
