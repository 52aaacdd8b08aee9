#pragma once

#include "levelscope/result.hpp"

namespace levelscope {

/// The position of a reference value relative to a result's confidence interval.
enum class ReferenceCheck {
  kInside,
  kNearMiss,  ///< Outside, by a distance that sampling error explains.
  kFarMiss,
};

/// The larger distance from the estimate to an end of its interval.
double compute_half_width(const Result& result);
ReferenceCheck check_reference(const Result& result, double reference_value);

}  // namespace levelscope
