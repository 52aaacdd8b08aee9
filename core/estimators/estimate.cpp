#include "levelscope/estimate.hpp"
#include "core/estimators/levels/sample_record.hpp"
#include "core/estimators/outputs/composite.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/estimators/bounds.hpp"
#include "core/estimators/controls/controlled_sampler.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/importance/weighted_sampler.hpp"
#include "core/estimators/levels/level_record.hpp"
#include "core/estimators/relative_tolerance.hpp"
#include "core/estimators/repair.hpp"
#include "core/estimators/sampling/best_result.hpp"
#include "core/estimators/statistic.hpp"

namespace levelscope {
namespace {

/// The recorded levels with the projected cost of the estimator, and no estimate.
Result project_record(const LevelSampler& sampler, const EstimatorSettings& settings,
                      const Control& control) {
  Result result = study_record(sampler, 0, sampler.traits().last_level);
  result.basis = Basis::kProjected;
  result.estimator = settings.kind;
  result.tolerance = settings.tolerance;
  result.confidence = settings.confidence;
  result.cost = project_cost(LevelModel(sampler, get_recorded_levels(sampler)), settings, control);
  double sum = 0;
  for (const LevelRow& row : result.levels) {
    sum += row.mean;
  }
  result.metrics.push_back({"sum_of_means", "Sum of the table's means", sum});
  if (std::isnan(result.cost)) {
    result.end_run(StopReason::kBiasUnknown,
                   {.message = "Nothing is projected: the levels do not shrink steadily enough for "
                               "this estimator to reach the tolerance."});
    return result;
  }
  result.diagnostics.add_note(
      "table-projection",
      "A table has no samples to draw, so there is no estimate. The cost is projected for a run to "
      "this tolerance.");
  return result;
}

bool has_valid_interval(const Result& result) {
  return !result.provisional && result.basis != Basis::kProjected &&
         std::isfinite(result.high - result.low);
}

/// Divides the tolerance by √2 per run, reusing the samples, until a limit stops a run. Returns the
/// result with the narrowest valid interval.
Result run_to_budget(const LevelSampler& sampler, EstimatorSettings settings, const Control& outer,
                     const ResultListener& listener) {
  const double started = get_clock_seconds();
  const Control control = outer.add_time_limit(settings.time_limit);
  Result best;
  const auto append_to_history = [&](Result result) {
    result.seconds = get_clock_seconds() - started;
    result.progress = std::fmin(
        1, std::max(result.seconds / settings.time_limit, result.cost / settings.cost_limit));
    const double first_cost = result.history.empty() ? kInfinity : result.history.front().cost;
    const auto later = std::ranges::lower_bound(best.history, first_cost, {}, &HistoryPoint::cost);
    result.history.insert(result.history.begin(), best.history.begin(), later);
    return result;
  };
  const auto forward_snapshot = [&](const Result& snapshot) {
    listener(append_to_history(snapshot));
  };

  settings.tolerance *= 16;
  Result last;
  for (; settings.tolerance > 1e-150; settings.tolerance /= std::numbers::sqrt2) {
    last = append_to_history(
        run_estimator(sampler, settings, control, listener ? forward_snapshot : ResultListener()));
    if (last.status != Status::kConverged || !has_valid_interval(last) ||
        last.cost > settings.cost_limit) {
      break;
    }
    best = last;
    settings.resume = last.samples;
    if (last.high == last.low && last.outputs.empty()) {
      break;
    }
  }
  if (last.status == Status::kDiverged || last.stop_reason == StopReason::kCheckFailed ||
      outer.is_stop_requested() || !has_valid_interval(best)) {
    restore_best_estimate(last, best);
    return last;
  }
  const bool out_of_budget = control.should_stop() || last.cost > 0.9 * settings.cost_limit;
  if (last.basis == Basis::kMeasured && last.outputs.empty() && has_valid_interval(last) &&
      out_of_budget && last.high - last.low < best.high - best.low) {
    last.diagnostics.remove_warnings();
    for (const Diagnostic& diagnostic : best.diagnostics) {
      if (diagnostic.severity == Severity::kWarning) {
        last.diagnostics.add_entry(diagnostic);
      }
    }
    last.tolerance = std::hypot(last.standard_error, last.bias);
    best = last;
  }
  if (!out_of_budget && last.status == Status::kStopped && sampler.traits().worker_count > 0) {
    // A worker's failure must be reported.
    best.end_run(last.stop_reason, {.message = last.get_stop_message()});
  }
  best.end_run(StopReason::kBudgetSpent);
  best.progress = 1;
  best.seconds = get_clock_seconds() - started;
  best.diagnostics.add_note("budget-tolerance", "The tolerance reached within the budget is {}.",
                            format_rounded(best.tolerance));
  return best;
}

/// One attempt at the goal of complete `settings`.
Result run_to_goal(const LevelSampler& sampler, const EstimatorSettings& settings,
                   const Control& control, const ResultListener& listener) {
  if (settings.spend_budget) {
    return run_to_budget(sampler, settings, control, listener);
  }
  Result result = has_relative_tolerance(settings)
                      ? estimate_relative(sampler, settings, control, listener)
                      : run_estimator(sampler, settings, control, listener);
  if (result.samples && settings.resume && !settings.resume->terms.empty() &&
      settings.resume->content_hash == settings.content_hash) {
    result.diagnostics.add_note("resumed", kResumedNote);
  }
  return result;
}

Result run_weighted(const LevelSampler& sampler, const EstimatorSettings& settings,
                    const Control& control, const ResultListener& listener) {
  if (!get_estimator_part(settings.kind).make_custom_levels) {
    return run_with_importance(run_to_goal, sampler, settings, control, listener);
  }
  // An estimator with its own levels does not draw through `Driver`.
  EstimatorSettings unweighted = settings;
  if (settings.options.get_string("importance_sampling") == "on") {
    unweighted.input_diagnostics
        .add_note("importance-sampling-unused",
                  "Importance sampling does not shift the outer samples of {}.", settings.kind)
        .key = "estimator.importance_sampling";
  }
  return run_to_goal(sampler, unweighted, control, listener);
}

}  // namespace

Result run_estimator(const LevelSampler& sampler, const EstimatorSettings& settings,
                     const Control& control, const ResultListener& listener) {
  if (is_composite_run(sampler, settings)) {
    return run_composite(sampler, settings, control, listener);
  }
  const ControlledLevels controlled = apply_control_variates(sampler, settings);
  Result result =
      Run(*controlled.levels, settings, control, listener).run_to_completion([&](Run& run) {
        if (!std::isnormal(settings.tolerance * settings.tolerance)) {
          throw RunEnded(StopReason::kToleranceUnreachable,
                         "The tolerance {} is unreachable: its square exceeds the range of double "
                         "precision. Use "
                         "a tolerance from 1e-150 to 1e150, and rescale the problem if necessary.",
                         format_rounded(settings.tolerance));
        }
        if (is_mean_statistic(settings)) {
          get_estimator_part(settings.kind).run(run);
        } else {
          run_statistic(run);
        }
      });
  result.pilot_cost += controlled.get_pilot_cost();
  return result;
}

Result estimate(const LevelSampler& sampler, const EstimatorSettings& settings,
                const Control& control, const ResultListener& listener) {
  const Entry& entry = get_catalogue().get_entry(Role::kEstimator, settings.kind);
  for (const auto& [name, value] : settings.options.get_values()) {
    require_input(name == "kind" || entry.find_key(name) != nullptr, "unknown-key",
                  "estimator." + name, "is not a key of {}", entry.kind);
  }
  check_applicability(entry, sampler);
  const EstimatorSettings complete = convert_settings(settings.kind, settings);
  if (is_composite_run(sampler, complete)) {
    return complete.spend_budget ? run_to_budget(sampler, complete, control, listener)
                                 : run_composite(sampler, complete, control, listener);
  }
  if (const LevelRecord* record = sampler.get_level_record()) {
    return !record->samples.empty() && complete.kind == get_default_estimator(sampler)
               ? estimate_from_record(sampler, complete, control)
               : project_record(sampler, complete, control);
  }
  const Interval bounds = get_statistic_bounds(sampler.traits(), complete);
  const auto clamp_result = [&](Result result) {
    clamp_to_bounds(bounds, result);
    return result;
  };
  const auto forward_snapshot = [&](const Result& snapshot) { listener(clamp_result(snapshot)); };
  return clamp_result(run_with_repairs(run_weighted, sampler, complete, control,
                                       listener ? forward_snapshot : ResultListener()));
}

}  // namespace levelscope
