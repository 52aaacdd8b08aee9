#pragma once

#include "levelscope/result.hpp"

// More work can widen an interval for a while: a new first level or a second pass starts with few
// samples. A run that a limit ends then reports the best estimate that it held.

namespace levelscope {

/// True if `result` has a valid interval, and `other` has none or a wider one.
bool has_better_interval(const Result& result, const Result& other);

/// If a limit or the caller ended `result`, and `earlier` has a better interval that `result` does
/// not contradict, copies that estimate and its levels. The total cost is unchanged.
void restore_best_estimate(Result& result, const Result& earlier);

}  // namespace levelscope
