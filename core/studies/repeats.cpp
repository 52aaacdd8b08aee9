#include "core/studies/repeats.hpp"

#include <cmath>

#include "core/numerics/parallel.hpp"
#include "core/numerics/stats/moments.hpp"

namespace levelscope {

bool covers_value(double low, double high, double value) {
  const double rounding = 1e-12 * std::abs(value);
  return low - rounding <= value && value <= high + rounding;
}

Failure get_estimate_failure(const Result& result) {
  return result.status == Status::kConverged && result.basis == Basis::kProjected
             ? Failure{StopReason::kProjectionOnly, "The result is a projection, with no estimate."}
             : get_failure(result);
}

void add_repeats(std::vector<Repeat>& repeats, int count, const LevelSampler& sampler,
                 const EstimatorSettings& settings, const Control& control) {
  std::vector<Repeat> added(static_cast<std::size_t>(count));
  parallel_for(added.size(), [&](std::size_t index) {
    EstimatorSettings run_settings = settings;
    run_settings.replication += repeats.size() + index;
    run_settings.resume = nullptr;
    const Result result = estimate(sampler, run_settings, control.replace_listener({}));
    control.checkpoint();
    added[index] = {
        result.basis, result.estimate,         result.low,        result.high,
        result.bias,  result.get_total_cost(), result.pilot_cost, get_estimate_failure(result)};
  });
  repeats.append_range(added);
}

RepeatSummary summarise_repeats(const std::vector<Repeat>& repeats, double reference_value) {
  RepeatSummary summary;
  std::vector<double> estimates;
  double cost = 0;
  double pilot_cost = 0;
  double bias = 0;
  double covered = 0;
  for (const Repeat& repeat : repeats) {
    if (!repeat.failure) {
      estimates.push_back(repeat.estimate);
      cost += repeat.cost;
      pilot_cost += repeat.pilot_cost;
      bias += repeat.bias;
      covered += covers_value(repeat.low, repeat.high, reference_value) ? 1 : 0;
    } else if (!summary.failure ||
               repeat.failure.is_divergence() > summary.failure.is_divergence()) {
      summary.failure = repeat.failure;
    }
  }
  if (estimates.empty()) {
    return summary;
  }
  const Moments moments = Moments::from_values(estimates);
  const auto count = static_cast<double>(moments.count);
  summary.converged = static_cast<int>(moments.count);
  summary.cost = cost / count;
  summary.pilot_cost = pilot_cost / count;
  summary.mean = moments.mean;
  if (std::isfinite(reference_value)) {
    summary.mse = moments.m2 / count + std::pow(moments.mean - reference_value, 2);
    summary.coverage = covered / count;
  } else if (moments.count > 1) {
    summary.mse = moments.get_variance() + std::pow(bias / count, 2);
  }
  return summary;
}

}  // namespace levelscope
