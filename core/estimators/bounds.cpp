#include "core/estimators/bounds.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope {

Interval get_statistic_bounds(const SamplerTraits& traits, const EstimatorSettings& settings) {
  const Interval payoff{std::max(traits.min_value, traits.min_payoff),
                        std::min(traits.max_value, traits.max_payoff)};
  if (!(payoff.low <= payoff.high)) {
    return {};
  }
  const std::string statistic =
      settings.options.has_key("statistic") ? settings.options.get_string("statistic") : "mean";
  // Popoviciu's inequality.
  const double max_deviation = payoff.get_width() / 2;
  if (statistic == "variance") {
    return {0, max_deviation * max_deviation};
  }
  return statistic == "standard-deviation" ? Interval{0, max_deviation} : payoff;
}

void clamp_to_bounds(Interval bounds, double& estimate, double& low, double& high) {
  // `std::clamp` leaves an unknown value unknown.
  const double clamped = std::clamp(estimate, bounds.low, bounds.high);
  const double shift = std::isfinite(estimate) ? clamped - estimate : 0;
  estimate = clamped;
  low = std::clamp(low + shift, bounds.low, bounds.high);
  high = std::clamp(high + shift, bounds.low, bounds.high);
}

void clamp_to_bounds(Interval bounds, Result& result) {
  clamp_to_bounds(bounds, result.estimate, result.low, result.high);
  for (HistoryPoint& point : result.history) {
    clamp_to_bounds(bounds, point.estimate, point.low, point.high);
  }
}

}  // namespace levelscope
