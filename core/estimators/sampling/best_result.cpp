#include "core/estimators/sampling/best_result.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope {

bool has_better_interval(const Result& result, const Result& other) {
  const auto get_width = [](const Result& each) {
    const double width = each.high - each.low;
    return each.provisional || std::isnan(width) ? kInfinity : width;
  };
  return get_width(result) < get_width(other);
}

void restore_best_estimate(Result& result, const Result& earlier) {
  const StopReason reason = result.stop_reason;
  const bool is_limited = reason == StopReason::kTimeLimit || reason == StopReason::kCostLimit ||
                          reason == StopReason::kSampleLimit || reason == StopReason::kInterrupted;
  const bool is_contradicted =
      !result.provisional && (result.low > earlier.high || result.high < earlier.low);
  if (!is_limited || is_contradicted || !has_better_interval(earlier, result)) {
    return;
  }
  result.estimate = earlier.estimate;
  result.low = earlier.low;
  result.high = earlier.high;
  result.standard_error = earlier.standard_error;
  result.bias = earlier.bias;
  result.provisional = false;
  result.pilot_cost = std::max(result.get_total_cost() - earlier.cost, 0.0);
  result.cost = earlier.cost;
  result.levels = earlier.levels;
  result.metrics = earlier.metrics;
  result.diagnostics.remove_code("levels-dropped");
  result.diagnostics.add_note("best-estimate",
                              "The estimate is from an earlier stage of the run, whose interval is "
                              "narrower than the last one.");
}

}  // namespace levelscope
