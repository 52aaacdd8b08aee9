#include "core/problems/diffusion/engine/grid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace levelscope::sde {
namespace {

/// Times closer than this fraction of the later one are merged.
constexpr double kTimeTolerance = 1e-13;

}  // namespace

DriverLayout Grid::get_driver_layout(int level, std::size_t factors) const {
  DriverLayout layout{.factors = factors};
  visit_steps(level, {}, [&](std::span<const GridStep> steps) {
    for (const GridStep& step : steps) {
      layout.step_lengths.push_back(step.length);
    }
  });
  layout.steps = layout.step_lengths.size();
  return layout;
}

TimeGrid::TimeGrid(double maturity, std::int64_t coarsest, int refinement)
    : coarsest_(coarsest), refinement_(refinement), breakpoints_{{maturity}} {
  add_breakpoints({});
}

TimeGrid TimeGrid::read_grid(const Experiment& experiment) {
  const Table& scheme = experiment.get_scheme();
  const double maturity = experiment.get_payoff().get_number("maturity");
  if (!scheme.has_key("refinement")) {
    return TimeGrid(maturity);
  }
  return TimeGrid(maturity,
                  scheme.has_key("coarsest_steps") ? scheme.get_integer("coarsest_steps") : 1,
                  scheme.get_string("refinement") == "4" ? 4 : 2);
}

void TimeGrid::add_times(const DoubleVector& times) {
  std::vector<Breakpoint> added;
  for (const double time : times) {
    if (time > 0 && time < get_maturity()) {
      added.push_back({time});
    }
  }
  add_breakpoints(std::move(added));
}

TimeGrid TimeGrid::truncate_grid(double end) const {
  TimeGrid shorter(end, coarsest_, refinement_);
  shorter.add_times(list_breakpoints());
  return shorter;
}

TimeGrid TimeGrid::take_prefix(double end) const {
  TimeGrid prefix = *this;
  std::vector<Breakpoint>& points = prefix.breakpoints_;
  points.erase(
      std::ranges::lower_bound(points.begin(), points.end() - 1, end, {}, &Breakpoint::time) + 1,
      points.end());
  points.back().time = end;
  prefix.first_steps_ = static_cast<double>(points.back().steps_before + points.back().steps);
  prefix.first_resolution_ = kInfinity;
  double from = 0;
  for (const Breakpoint& point : points) {
    const double fraction = (point.time - std::exchange(from, point.time)) / end;
    prefix.first_resolution_ =
        std::min(prefix.first_resolution_, static_cast<double>(point.steps) / fraction);
  }
  return prefix;
}

DoubleVector TimeGrid::list_breakpoints() const {
  DoubleVector times(breakpoints_.size());
  std::ranges::transform(breakpoints_, times.begin(), &Breakpoint::time);
  return times;
}

bool TimeGrid::has_dates() const {
  return std::ranges::any_of(breakpoints_, [](const Breakpoint& point) { return point.gap > 0; });
}

void TimeGrid::add_dates(const DoubleVector& times, const DoubleVector& weights) {
  std::vector<Breakpoint> added;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (times[i] > 0) {
      added.push_back({times[i], weights[i], times[i] - (i > 0 ? times[i - 1] : 0)});
    }
  }
  add_breakpoints(std::move(added));
}

void TimeGrid::add_breakpoints(std::vector<Breakpoint> added) {
  const double end = get_maturity();
  added.insert(added.end(), breakpoints_.begin(), breakpoints_.end());
  std::ranges::stable_sort(added, {}, &Breakpoint::time);
  breakpoints_.clear();
  for (Breakpoint point : added) {
    if (!breakpoints_.empty() &&
        point.time - breakpoints_.back().time <= kTimeTolerance * point.time) {
      point.weight += breakpoints_.back().weight;
      point.gap += breakpoints_.back().gap;
      breakpoints_.pop_back();
    }
    breakpoints_.push_back(point);
  }
  first_steps_ = 0;
  first_resolution_ = kInfinity;
  double from = 0;
  for (Breakpoint& point : breakpoints_) {
    const double fraction = end > 0 ? (point.time - std::exchange(from, point.time)) / end : 1;
    const double steps = std::max(std::ceil(fraction * static_cast<double>(coarsest_) - 1e-9), 1.0);
    point.steps = static_cast<std::int64_t>(steps);
    point.steps_before = static_cast<std::int64_t>(first_steps_);
    first_steps_ += steps;
    first_resolution_ = std::min(first_resolution_, steps / fraction);
  }
}

double TimeGrid::count_subdivisions(int level) const {
  return std::ldexp(1.0, level * refinement_ / 2);
}

int TimeGrid::find_level(double min_steps) const {
  int level = 0;
  while (get_resolution(level) < min_steps) {
    ++level;
  }
  return level;
}

double TimeGrid::get_step_time(int level, std::int64_t steps) const {
  const std::int64_t parts = std::int64_t{1} << (level * refinement_ / 2);
  const auto point = std::ranges::partition_point(
      breakpoints_.begin(), breakpoints_.end() - 1,
      [&](const Breakpoint& each) { return (each.steps_before + each.steps) * parts < steps; });
  const double from = point == breakpoints_.begin() ? 0 : point[-1].time;
  const double length = (point->time - from) / static_cast<double>(point->steps * parts);
  return from + length * static_cast<double>(steps - point->steps_before * parts);
}

void TimeGrid::visit_steps(int level, const Control& /*control*/, const Visitor& visit) const {
  const std::int64_t parts = std::int64_t{1} << (level * refinement_ / 2);
  double from = 0;
  for (const Breakpoint& point : breakpoints_) {
    const std::int64_t count = point.steps * parts;
    GridStep step{.length = (point.time - from) / static_cast<double>(count)};
    for (std::int64_t step_index = 1; step_index < count; ++step_index) {
      step.time = from + static_cast<double>(step_index) * step.length;
      step.on_coarse_grid = (step_index & (refinement_ - 1)) == 0;
      visit({&step, 1});
    }
    const bool on_date = point.gap > 0;
    step = {point.time,   step.length, point.weight,
            point.weight, point.gap,   on_date,
            on_date,      true,        &point == &breakpoints_.back()};
    visit({&step, 1});
    from = point.time;
  }
}

DriverLayout TimeGrid::get_driver_layout(int level, std::size_t factors) const {
  if (breakpoints_.size() > 1) {
    return Grid::get_driver_layout(level, factors);
  }
  return {.steps = static_cast<std::size_t>(count_steps(level)), .factors = factors};
}

}  // namespace levelscope::sde
