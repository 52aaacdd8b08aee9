#include "core/estimators/relative_tolerance.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/level_hierarchy.hpp"
#include "core/estimators/sampling/best_result.hpp"

namespace levelscope {
namespace {

/// A mean below this fraction of the sample RMS counts as 0: resolving it takes 10⁷ samples.
constexpr double kMinRelativeMagnitude = 3e-4;

/// The root mean square of a pilot sample or, if that is 0, `SamplerTraits::scale`.
double measure_sample_rms(const LevelSampler& sampler, const EstimatorSettings& settings,
                          const Control& control) {
  Run run(sampler, settings, control, {});
  const int level = std::min(run.traits.first_trusted_level, run.traits.last_level);
  const Term term{level, false, Purpose::kLookAhead};
  const SampleTarget target{term, get_pilot_samples(run, term)};
  run.run_to_completion([&](Run& started) {
    while (started.draw_wave({&target, 1})) {
    }
  });
  const Moments& moments = run.engine.get_stats(term).value;
  const double size = std::hypot(moments.mean, std::sqrt(moments.get_variance()));
  return std::isnormal(size) ? size : run.traits.scale > 0 ? run.traits.scale : 1;
}

double get_rms_error(const Result& result) {
  return std::fmin(result.tolerance, result.high - result.estimate);
}

/// Halves the tolerance of a classical run until its error is a small fraction of its estimate, or
/// it stops.
Result estimate_magnitude(const LevelSampler& sampler, const EstimatorSettings& settings,
                          const Control& control) {
  EstimatorSettings loose = convert_settings(sampler.traits().coupled ? "mlmc" : "mc", settings);
  // Shared samples serve the pilots of all outputs, and then their runs.
  loose.resume = loose.resume && loose.resume->shared ? loose.resume : nullptr;
  const double fraction = std::clamp(settings.tolerance, 1.0 / 16, 1.0 / 4);
  const double size = measure_sample_rms(sampler, loose, control);
  Result previous;
  for (loose.tolerance = size / 8;; loose.tolerance /= 2) {
    Result result = run_estimator(sampler, loose, control);
    restore_best_estimate(result, previous);
    if (result.status != Status::kConverged ||
        get_rms_error(result) <= fraction * std::abs(result.estimate)) {
      return result;
    }
    if (loose.tolerance < kMinRelativeMagnitude * size && result.low <= 0 && 0 <= result.high) {
      result.end_run(
          StopReason::kZeroEstimate,
          {.message =
               "The value is indistinguishable from 0, so no relative tolerance can be met. Set "
               "estimator.relative to false, and give an absolute tolerance.",
           .key = "estimator.relative",
           .overrides = {"estimator.relative=false"}});
      return result;
    }
    loose.resume = result.samples;
    previous = std::move(result);
  }
}

EstimatorSettings scale_tolerance(EstimatorSettings settings, const Result& pilot) {
  // An exact 0 meets any tolerance.
  settings.tolerance *= pilot.estimate == 0 ? 1 : std::abs(pilot.estimate) - get_rms_error(pilot);
  settings.options.set_value("relative", false);
  return settings;
}

}  // namespace

bool has_relative_tolerance(const EstimatorSettings& settings) {
  return settings.options.has_key("relative") && settings.options.get_bool("relative") &&
         !settings.spend_budget;
}

EstimatorSettings make_absolute_settings(const LevelSampler& sampler,
                                         const EstimatorSettings& settings,
                                         const Control& control) {
  if (!has_relative_tolerance(settings)) {
    return settings;
  }
  const Result pilot = estimate_magnitude(sampler, settings, control);
  control.checkpoint();
  if (pilot.status != Status::kConverged) {
    throw RunEnded(pilot.stop_reason, *pilot.diagnostics.find_code(to_string(pilot.stop_reason)));
  }
  return scale_tolerance(settings, pilot);
}

Result estimate_relative(const LevelSampler& sampler, const EstimatorSettings& settings,
                         const Control& control, const ResultListener& listener) {
  const Control limited = control.add_time_limit(settings.time_limit);
  const double started = get_clock_seconds();
  Result pilot = estimate_magnitude(sampler, settings, limited);
  pilot.seconds = get_clock_seconds() - started;
  if (pilot.status != Status::kConverged) {
    pilot.estimator = settings.kind;
    pilot.samples = nullptr;
    return pilot;
  }
  Result result = run_estimator(sampler, scale_tolerance(settings, pilot), limited, listener);
  const bool is_pilot_reused =
      pilot.samples && pilot.samples->shared && result.samples && result.samples->shared;
  result.pilot_cost += is_pilot_reused ? 0 : pilot.get_total_cost();
  result.seconds += pilot.seconds;
  restore_best_estimate(result, pilot);
  result.diagnostics.add_note(
      "relative-tolerance", "The relative tolerance of {}% equals an absolute tolerance of {}.",
      format_rounded(100 * settings.tolerance), format_rounded(result.tolerance));
  return result;
}

}  // namespace levelscope
