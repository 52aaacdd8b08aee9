#include "core/problems/dated/date_set.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace levelscope::dated {

int get_full_depth(const Schedule& schedule) {
  return std::bit_width(std::max<std::uint64_t>(schedule.size(), 1) - 1);
}

DateSet::DateSet(const Schedule& schedule, int depth)
    : schedule_(&schedule),
      is_complete_(depth >= get_full_depth(schedule)),
      cells_(std::ldexp(1.0, depth)),
      mass_(schedule.sum_abs_weights(schedule.size())) {}

/// 2^l · W′(1, j). Scaling by a power of two is exact, so rounding cannot break the nesting.
double DateSet::get_position(DateIndex date) const {
  return cells_ * (schedule_->sum_abs_weights(date) / mass_);
}

/// Only the last date is in the last cell, regardless of rounding in the sums.
double DateSet::get_cell(DateIndex date) const {
  return date == schedule_->size() ? cells_ : std::min(std::floor(get_position(date)), cells_ - 1);
}

DateIndex DateSet::size() const {
  return is_complete_ ? schedule_->size() : count_between(0, schedule_->size());
}

DateIndex DateSet::count_between(DateIndex after, DateIndex last) const {
  const DateIndex dates = last - after;
  const auto cell_count = static_cast<DateIndex>(get_cell(last) - get_cell(after));
  const auto is_heavy = [&](DateIndex date) {
    return get_position(date) - get_position(date - 1) >= 1;
  };
  // Dates with at least one cell of weight are all members; others cross at most one multiple.
  if (cell_count <= 1 || dates == 1 ||
      (last <= schedule_->get_monotone_end() && is_heavy(after + 1) == is_heavy(last))) {
    return std::min(cell_count, dates);
  }
  const DateIndex middle = after + dates / 2;
  return count_between(after, middle) + count_between(middle, last);
}

DateIndex DateSet::find_next(DateIndex date, DateIndex stride) const {
  if (is_complete_) {
    return date + 1;
  }
  const DateIndex last = schedule_->size();
  const double start = get_cell(date);
  const DateIndex guess = std::clamp(date + stride - 1, date, last);
  DateIndex lower = get_cell(guess) > start ? date : guess;
  DateIndex upper = lower + 1;
  for (DateIndex increment = 1; get_cell(upper) <= start; increment *= 2) {
    lower = upper;
    upper = std::min(upper + increment, last);
  }
  while (upper - lower > 1) {
    const DateIndex middle = lower + (upper - lower) / 2;
    (get_cell(middle) > start ? upper : lower) = middle;
  }
  return upper;
}

TrapezoidCursor::TrapezoidCursor(const Schedule& schedule, int depth)
    : schedule_(&schedule), set_(schedule, depth) {
  advance_date();  // To date 0, which finds the first member.
  advance_date();
}

void TrapezoidCursor::advance_date() {
  const DateIndex stride = next_ - date_;
  date_ = next_;
  weight_ = next_weight_;
  if (date_ >= schedule_->size()) {
    next_ = date_ + 1;
    return;
  }
  next_ = set_.find_next(date_, stride - 1);
  const double before_next = schedule_->sum_weights(next_ - 1);
  const double half_gap = (before_next - schedule_->sum_weights(date_)) / 2;
  weight_ += half_gap;
  next_weight_ = half_gap + (schedule_->sum_weights(next_) - before_next);
}

}  // namespace levelscope::dated
