#include "core/estimators/quasi/bridge.hpp"
#include "core/estimators/quasi/tuning.hpp"

#include <algorithm>
#include <span>
#include <utility>

namespace levelscope::quasi {

BrownianBridge::BrownianBridge(DriverLayout layout, std::size_t dimensions)
    : layout_(std::move(layout)),
      dimensions_(std::min(dimensions, layout_.steps * layout_.factors)) {
  if (!layout_.brownian || dimensions_ == 0) {
    return;
  }
  const double mean = make_segment(0, layout_.steps).length / static_cast<double>(layout_.steps);
  for (double& length : layout_.step_lengths) {
    length = mean > 0 ? std::max(length / mean, kMinStepFraction) : 1;
  }
  segments_.push_back(make_segment(0, layout_.steps));
  for (std::size_t rank = 1; rank * layout_.factors < dimensions_; ++rank) {
    split_longest_segment(rank);
  }
  std::size_t open = 1;
  for (const Segment& segment : segments_) {
    open += segment.splits.size();
    depth_ = std::max(depth_, open--);
  }
}

BrownianBridge::Segment BrownianBridge::make_segment(std::size_t first_step,
                                                     std::size_t steps) const {
  const std::span<const double> lengths = layout_.step_lengths;
  const double length = lengths.empty() ? static_cast<double>(steps)
                                        : std::ranges::fold_left(lengths.subspan(first_step, steps),
                                                                 0.0, std::plus());
  return {.first_step = first_step, .steps = steps, .length = length};
}

std::size_t BrownianBridge::count_steps_to_middle(const Segment& segment) const {
  if (layout_.step_lengths.empty()) {
    return segment.steps / 2;
  }
  std::size_t steps = 1;
  double reached = get_step_length(segment.first_step);
  for (; steps + 1 < segment.steps; ++steps) {
    const double next = get_step_length(segment.first_step + steps);
    if (2 * reached + next >= segment.length) {
      break;
    }
    reached += next;
  }
  return steps;
}

void BrownianBridge::split_longest_segment(std::size_t rank) {
  const auto longest = std::ranges::max_element(
      segments_, {}, [](const Segment& segment) { return segment.steps > 1 ? segment.length : 0; });
  Segment before = make_segment(longest->first_step, count_steps_to_middle(*longest));
  Segment after = make_segment(before.first_step + before.steps, longest->steps - before.steps);
  before.splits = std::move(longest->splits);
  before.splits.push_back({rank, before.length / longest->length});
  *longest = std::move(before);
  segments_.insert(longest + 1, std::move(after));
}

}  // namespace levelscope::quasi
