#pragma once

#include <span>

#include "core/numerics/expression/expression.hpp"
#include "levelscope/table.hpp"

// A switch is a comparison, `floor`, `abs`, `min` or `max` of time alone, as in (t > 3). Both ends
// of a narrow smooth transient, such as exp(−(t − 3)²/10⁻⁶), are also switches.

namespace levelscope {

/// The sorted times in (0, `horizon`) at which `formulas` switch; `time` is the index of the time
/// variable. Empty if there are more than 16384.
DoubleVector find_switches(std::span<const Expression> formulas, std::size_t time, double horizon);

}  // namespace levelscope
