#include "core/studies/advice/timing.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/cost_forecast.hpp"

namespace levelscope {
namespace {

/// One day. A run stops if it projects two days, so a longer forecast has too little margin.
constexpr double kMaxNanoseconds = 86400e9;

void run_tightening_trials(Timing& timing, const Problem& problem, double tolerance_factor,
                           double time_budget, const Control& control) {
  EstimatorSettings settings = problem.settings;
  settings.time_limit = settings.cost_limit = kInfinity;
  const Control limited = control.add_time_limit(2 * time_budget);
  while (!limited.should_stop()) {
    settings.tolerance = tolerance_factor * problem.settings.tolerance;
    Result result = estimate(*problem.sampler, settings, limited);
    if (const Failure failure = get_failure(result)) {
      timing.failure = failure.is_divergence() || !limited.should_stop() ? failure : Failure();
      return;
    }
    timing.trial = std::move(result);
    timing.tolerance_factor = tolerance_factor;
    const double time_ratio =
        std::min(time_budget, 0.6 * limited.get_remaining_seconds()) / timing.trial.seconds;
    if (tolerance_factor == 1 || time_ratio < 2.5) {
      return;
    }
    // Costs grow as ε⁻² to ε⁻³.
    tolerance_factor = std::max(tolerance_factor / std::min(std::pow(time_ratio, 0.4), 8.0), 1.0);
  }
}

/// The cost at the problem's tolerance divided by the trial's; NaN if it is unreachable.
double compute_cost_ratio(const Problem& problem, const Timing& timing, double time_budget,
                          const Control& control) {
  if (timing.tolerance_factor == 1) {
    return 1;
  }
  const EstimatorSettings& settings = problem.settings;
  const double tolerance = timing.trial.tolerance / timing.tolerance_factor;
  // If the corrections decay late, as a barrier's do, a larger pilot is needed to fit their rate.
  for (const double nanoseconds : {3e8 * time_budget, 3e9 * time_budget}) {
    const CostForecast forecast(*problem.sampler, settings, control, nanoseconds);
    const LevelModel& model = forecast.get_model();
    const DoubleVector costs =
        forecast.project_costs(settings, {timing.trial.tolerance, tolerance}, control);
    if (model.find_finest_level(tolerance / 2).value_or(1000) <= model.get_traits().last_level &&
        std::isfinite(costs[0] + costs[1])) {
      const bool affordable =
          costs[1] * problem.sampler->get_nanoseconds_per_cost() < kMaxNanoseconds;
      return affordable ? std::max(costs[1] / costs[0], 1.0) : kUnknown;
    }
  }
  return kUnknown;
}

}  // namespace

Timing time_problem(const Problem& problem, double tolerance_factor, double time_budget,
                    const Control& control) {
  Timing timing;
  run_tightening_trials(timing, problem, tolerance_factor, time_budget, control);
  control.checkpoint();
  if (timing.failure || timing.trial.status != Status::kConverged) {
    return timing;
  }
  try {
    const double ratio = compute_cost_ratio(problem, timing, time_budget, control);
    const double seconds = ratio * timing.trial.seconds;
    timing.cost = ratio * timing.trial.get_total_cost();
    if (!std::isfinite(ratio)) {
      timing.failure = {StopReason::kToleranceUnreachable, "The tolerance is unreachable."};
    } else if (const bool is_slow = seconds > problem.settings.time_limit;
               is_slow || timing.cost > problem.settings.cost_limit) {
      timing.failure = {is_slow ? StopReason::kTimeLimit : StopReason::kCostLimit,
                        std::format("It would take about {}, and exceed estimator.{}_limit.",
                                    format_duration(seconds), is_slow ? "time" : "cost")};
    } else {
      timing.seconds = seconds;
    }
  } catch (const RunEnded& ended) {
    timing.failure = {ended.reason, ended.what()};
  }
  return timing;
}

}  // namespace levelscope
