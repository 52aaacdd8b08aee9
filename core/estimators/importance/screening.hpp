#pragma once

#include "core/estimators/importance/pilot.hpp"

namespace levelscope::importance {

/// What decides whether a tail matters.
struct ScreeningGoal {
  double tolerance = 0;  ///< 0 if every contribution matters.
  bool is_relative = false;
  bool is_forced = false;  ///< True: every tail matters.
};

/// The contribution to the mean below which an event may be ignored.
double get_negligible_mass(const ScreeningGoal& goal, const PayoffTail& tail);

/// Searches for values that are too rare for a plain run to sample reliably, yet dominate the
/// variance and affect the mean. It multiplies every normal by s: an event at a distance of β
/// standard deviations then has probability Φ(−β/s), whatever the dimension. It also follows each
/// margin whose sign no sample has changed.
PayoffTail screen_tail(Pilot& pilot, const ScreeningGoal& goal);

}  // namespace levelscope::importance
