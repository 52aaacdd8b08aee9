#pragma once

#include "core/problems/dated/schedule.hpp"

namespace levelscope::dated {

/// The minimum depth whose set contains every date: ⌈log₂ m⌉.
int get_full_depth(const Schedule& schedule);

/// Kahalé's set J_l (3.1): the dates at which the cumulative fraction of the absolute weight
/// crosses a multiple of 2^−l. The sets are nested, and J_0 is the last date. His Algorithm M lists
/// them all in O(m); this searches the cumulative sums, so only sampled levels cost time.
/// `schedule` must outlive it.
class DateSet {
 public:
  DateSet(const Schedule& schedule, int depth);

  DateIndex size() const;
  /// The first member after `date`, which is not the last. `stride` estimates the distance.
  DateIndex find_next(DateIndex date, DateIndex stride) const;

 private:
  double get_position(DateIndex date) const;
  double get_cell(DateIndex date) const;
  DateIndex count_between(DateIndex after, DateIndex last) const;

  const Schedule* schedule_;
  bool is_complete_;
  double cells_;
  double mass_;
};

/// Iterates over a set with the weights of the trapezoidal average A_l (3.5), in which an omitted
/// date is replaced by the mean of the adjacent members. Date 0 has the remaining weight.
class TrapezoidCursor {
 public:
  TrapezoidCursor(const Schedule& schedule, int depth);

  bool is_done() const { return date_ > schedule_->size(); }
  DateIndex get_date() const { return date_; }
  double get_weight() const { return weight_; }
  void advance_date();

 private:
  const Schedule* schedule_;
  DateSet set_;
  DateIndex date_ = 0;
  DateIndex next_ = 0;
  double weight_ = 0;
  double next_weight_ = 0;  ///< The next member's own weight, and its half of the gap before it.
};

}  // namespace levelscope::dated
