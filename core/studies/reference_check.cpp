#include "core/studies/reference_check.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/stats/normal.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {

double compute_half_width(const Result& result) {
  return std::max(result.high - result.estimate, result.estimate - result.low);
}

ReferenceCheck check_reference(const Result& result, double reference_value) {
  if (covers_value(result.low, result.high, reference_value)) {
    return ReferenceCheck::kInside;
  }
  // A far miss has a probability below this, and exceeds the half-width by at least 20%.
  constexpr double kFarMissProbability = 1e-5;
  const double max_ratio = std::max(
      compute_critical_z(1 - kFarMissProbability) / compute_critical_z(result.confidence), 1.2);
  return std::abs(reference_value - result.estimate) > max_ratio * compute_half_width(result)
             ? ReferenceCheck::kFarMiss
             : ReferenceCheck::kNearMiss;
}

}  // namespace levelscope
