#pragma once

#include <span>
#include <vector>

#include "core/problems/diffusion/model/dynamics.hpp"

// A switch in time, such as (t > 3), inside a step is rounded to the end of the step. Successive
// levels may round it identically, which hides the error, so steps end at the switch times.

namespace levelscope::sde {

/// The sorted times in (0, T) at which `formulas` switch. Empty if there are too many.
DoubleVector find_switch_times(std::span<const Expression> formulas, double maturity);

/// True if the time of a jump in `expression` depends on `kShift`.
bool has_shifted_jump(const Expression& expression);

/// `expression` with its jumps in time evaluated at `time`. With the midpoint of a step, it is
/// correct at both ends of a step that starts or ends at a jump.
Expression substitute_jump_time(const Expression& expression, const Expression& time);

}  // namespace levelscope::sde
