#include "core/problems/dated/level_grids.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/problems/dated/date_set.hpp"

namespace levelscope::dated {
namespace {

/// A grid of this size is generated in about 10 ms, so it needs no checkpoint.
constexpr double kMaxCachedSteps = 0x1p16;
constexpr double kMaxCountedSteps = 0x1p12;
constexpr std::size_t kStepsPerVisit = 256;
/// As a fraction of the last date. A date within it of an equal step replaces that step.
constexpr double kTimeTolerance = 1e-13;

}  // namespace

LevelGrids::LevelGrids(std::shared_ptr<const Schedule> schedule) : schedule_(std::move(schedule)) {
  for (int depth = 0; depth <= get_full_depth(*schedule_); ++depth) {
    const DateIndex size = DateSet(*schedule_, depth).size();
    if (sets_.empty() || size > sets_.back().size) {
      sets_.push_back({depth, size});
    }
  }
}

LevelGrids::LevelGrids(std::shared_ptr<const Schedule> schedule, const sde::TimeGrid& equal_steps)
    : schedule_(std::move(schedule)),
      equal_steps_(equal_steps.truncate_grid(schedule_->get_time(schedule_->size()))) {
  for (int depth = 0; sets_.empty() || sets_.back().size < schedule_->size();
       depth += equal_steps.get_refinement() / 2) {
    sets_.push_back({depth, DateSet(*schedule_, depth).size()});
  }
}

double LevelGrids::get_max_steps(int level) const {
  const double between = equal_steps_ ? equal_steps_->count_steps(level) - 1 : 0;
  return static_cast<double>(count_dates(level)) + between;
}

double LevelGrids::count_steps(int level) const {
  const bool counted = equal_steps_ && get_max_steps(level) <= kMaxCountedSteps;
  return counted ? static_cast<double>(get_cached_steps(level).size()) : get_max_steps(level);
}

// Listed weights can cancel within every coarse gap, and then the first levels do not predict the
// later corrections. Even dates need one more level than the default, since level 1 of an average
// strike may add only the date next to maturity.
int LevelGrids::get_first_trusted_level() const {
  return std::max(schedule_->get_monotone_end() > 0 ? 0 : get_full_level(), 3);
}

void LevelGrids::generate_steps(int level, const Visitor& visit) const {
  const double horizon = schedule_->get_time(schedule_->size());
  TrapezoidCursor fine(*schedule_, get_set(level).depth);
  TrapezoidCursor coarse(*schedule_, get_set(std::max(level - 1, 0)).depth);
  std::vector<GridStep> steps;
  if (fine.is_done()) {
    visit(std::array{GridStep{.on_coarse_grid = true, .last = true}});
  }
  double time = 0;
  for (std::int64_t tick = 1; !fine.is_done();) {
    const double date_time = schedule_->get_time(fine.get_date());
    const double tick_time = equal_steps_ ? equal_steps_->get_step_time(level, tick) : kInfinity;
    GridStep step{.time = tick_time, .on_date = date_time <= tick_time + kTimeTolerance * horizon};
    if (tick_time <= date_time + kTimeTolerance * horizon) {
      step.on_coarse_grid = tick % equal_steps_->get_refinement() == 0;
      ++tick;
    }
    if (step.on_date) {
      step.time = date_time;
      step.fine_weight = fine.get_weight();
      if (coarse.get_date() == fine.get_date()) {
        step.on_coarse_date = true;
        step.on_coarse_grid = true;
        step.coarse_weight = coarse.get_weight();
        coarse.advance_date();
      }
      fine.advance_date();
    }
    step.length = step.time - std::exchange(time, step.time);
    step.last = fine.is_done();
    steps.push_back(step);
    if (steps.size() == kStepsPerVisit || fine.is_done()) {
      visit(steps);
      steps.clear();
    }
  }
}

const std::vector<GridStep>& LevelGrids::get_cached_steps(int level) const {
  CachedGrid& grid = cache_.at(level);
  std::call_once(grid.generated, [&] {
    generate_steps(level, [&](std::span<const GridStep> steps) { grid.steps.append_range(steps); });
  });
  return grid.steps;
}

void LevelGrids::visit_steps(int level, const Control& control, const Visitor& visit) const {
  if (get_max_steps(level) > kMaxCachedSteps) {
    generate_steps(level, [&](std::span<const GridStep> steps) {
      control.checkpoint();
      visit(steps);
    });
    return;
  }
  std::span<const GridStep> remaining = get_cached_steps(level);
  for (; remaining.size() > kStepsPerVisit; remaining = remaining.subspan(kStepsPerVisit)) {
    visit(remaining.first(kStepsPerVisit));
    control.checkpoint();
  }
  visit(remaining);
}

}  // namespace levelscope::dated
