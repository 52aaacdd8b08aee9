#include "core/estimators/statistic.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/importance/weighted_sampler.hpp"
#include "core/estimators/outputs/spread.hpp"
#include "core/numerics/roots.hpp"

namespace levelscope {
namespace {

constexpr int kMaxPasses = 4;
/// The density has an error of about 10%, so a tolerance within this factor is accepted.
constexpr double kToleranceSlack = 1.15;
/// The maximum error from the ramp, and from θ, as a fraction of the tolerance.
constexpr double kExpansionFraction = 0.35;
/// A pass has missed a rare term if importance sampling measures this many times its variance.
constexpr double kMissedVarianceRatio = 4;

/// The errors of an expansion, measured from the samples of the pass that used it.
struct ExpansionError {
  double correction = 0;   ///< For the error in θ. Infinite if the quantile is outside the grid.
  double error_scale = 1;  ///< The planned density over the measured one.
  double smoothing = 0;    ///< The bias of the ramp.
  QuantileWindow window;
};

ExpansionError measure_tail_mean_error(const Expansion& expansion, const CdfEstimate& cdf) {
  const double p = expansion.probability;
  ExpansionError error{.window = cdf.measure_window(p)};
  const auto [from, to] = std::minmax(expansion.window.centre, error.window.centre);
  const bool inside = cdf.get_monotone_cdf().front() < p && p <= cdf.get_monotone_cdf().back();
  error.correction = inside ? (error.window.centre - expansion.window.centre) *
                                  (cdf.compute_average(from, to) - p) / (1 - p)
                            : kInfinity;
  return error;
}

ExpansionError measure_quantile_error(const Expansion& expansion, const CdfEstimate& cdf) {
  const double p = expansion.probability;
  const double theta = expansion.window.centre;
  const double h = expansion.ramp;
  const auto get_smoothed_residual = [&](double x) {
    return cdf.compute_average(x - h, x + h) - p;
  };
  ExpansionError error{.window = cdf.measure_window(p)};
  const QuantileWindow& window = error.window;
  const double from = window.centre - window.radius - h;
  const double to = window.centre + window.radius + h;
  if (window.is_asymmetric ||
      !(window.density > 0 && get_smoothed_residual(from) < 0 && get_smoothed_residual(to) > 0)) {
    error.correction = kInfinity;
    return error;
  }
  const double root =
      bisect_bracket([&](double x) { return get_smoothed_residual(x) < 0; }, {from, to}, 24).inside;
  error.correction = root - (theta - get_smoothed_residual(theta) / expansion.window.density);
  error.error_scale = expansion.window.density / window.density;
  // Doubling the ramp width quadruples its bias.
  error.smoothing =
      std::abs(cdf.compute_average(root - 2 * h, root + 2 * h) - p) / window.density / 3;
  return error;
}

ExpansionError measure_expansion_error(const Expansion& expansion,
                                       const HistogramSampler& histogram, const Result& result) {
  if (!std::isfinite(result.estimate) || result.levels.empty()) {
    return {.window = expansion.window};
  }
  const CdfEstimate cdf =
      histogram.estimate_cdf(result.levels.front().level, result.levels.back().level);
  const ExpansionError error = expansion.tail_mean ? measure_tail_mean_error(expansion, cdf)
                                                   : measure_quantile_error(expansion, cdf);
  // At a loose tolerance the pilot is more accurate than the pass, and the error in θ is
  // negligible.
  return error.window.noise < expansion.window.noise ? error
                                                     : ExpansionError{.window = expansion.window};
}

/// A quantum algorithm has no access to the emulator's samples, so its correction counts as bias.
void apply_expansion_error(const ExpansionError& error, bool quantum, Result& result) {
  const double added = error.smoothing + (quantum ? std::abs(error.correction) : 0);
  const double half_width = error.error_scale * (result.high - result.low) / 2 + added;
  result.estimate += quantum || std::isinf(error.correction) ? 0 : error.correction;
  result.standard_error *= error.error_scale;
  result.bias = error.error_scale * result.bias + added;
  result.low = result.estimate - half_width;
  result.high = result.estimate + half_width;
  if (std::isinf(error.correction)) {
    result.low = result.high = result.bias = kUnknown;
    result.provisional = true;
  }
}

std::string format_method_note(const Expansion& expansion) {
  const std::string theta = format_rounded(expansion.window.centre, 5);
  const std::string p = format_exact(expansion.probability);
  return expansion.tail_mean
             ? std::format(
                   "The estimate is the mean above the {} quantile. The levels are those of "
                   "θ + (P − θ)⁺/(1 − p), with θ = {} from a pilot.",
                   p, theta)
             : std::format(
                   "The estimate is the {} quantile. The levels are those of one Newton step "
                   "from a pilot's {}, with the indicator smoothed over ±{}.",
                   p, theta, format_rounded(expansion.ramp, 2));
}

/// Estimates the mean of `expansion`. A density below the planned one scales up every error, so the
/// estimator then resumes with a smaller tolerance.
ExpansionError run_pass(Run& run, const LevelSampler& levels, const Expansion& expansion,
                        int pass) {
  const HistogramSampler histogram(levels, expansion.grid, expansion.make_transform());
  const double spent = run.result.get_total_cost();
  const EstimatorPart& part = get_estimator_part(run.settings.kind);
  EstimatorSettings settings =
      convert_settings(part.make_custom_levels ? part.inner_estimator : run.settings.kind,
                       run.make_child_settings(spent));
  settings.seed = derive_seed(settings.seed, -pass);  // `CdfEstimator` uses the positive indices.
  while (true) {
    run.run_child(histogram, settings, get_estimator_part(settings.kind).run, [&] {
      run.result.pilot_cost += spent;
      run.result.provisional |= run.result.status == Status::kRunning;  // Its error is incomplete.
    });
    const ExpansionError error = measure_expansion_error(expansion, histogram, run.result);
    const double required = run.settings.tolerance / error.error_scale;
    if (run.result.status != Status::kConverged ||
        settings.tolerance <= kToleranceSlack * required) {
      return error;
    }
    settings.tolerance = required;
    settings.resume = run.result.samples;
  }
}

/// Repeats the converged pass of a tail mean under importance sampling, if its samples lack a rare
/// large term. Weighted samples cannot correct θ, so `expansion` must have the corrected one.
void repair_missed_tail(Run& run, const Expansion& expansion) {
  const HistogramSampler excess(run.sampler, expansion.grid, expansion.make_transform());
  EstimatorSettings screening = run.settings;
  screening.options.set_value("statistic", std::string("mean"));
  screening.options.set_value("relative", false);
  run.result.status = Status::kRunning;
  const WeightedLevels weighted = apply_importance_sampling(excess, screening, run.control);
  run.result.pilot_cost += weighted.pilot_cost;
  if (!weighted.fit || run.result.levels.empty() ||
      weighted.fit->variance <= kMissedVarianceRatio * run.result.levels.front().fine_variance) {
    run.result.status = Status::kConverged;
    return;
  }
  const double spent = run.result.get_total_cost();
  run.discard_best_result();
  run.result.provisional = true;
  run.run_child(*weighted.levels, run.make_child_settings(spent),
                get_estimator_part(run.settings.kind).run, [&] { run.result.pilot_cost += spent; });
}

void report_probability(Run& run) {
  run.set_metric({"probability", "Probability", run.settings.options.get_number("probability")});
}

}  // namespace

void run_statistic(Run& run) {
  const EstimatorPart& part = get_estimator_part(run.settings.kind);
  const double tolerance = run.settings.tolerance;
  require_single_values(run.sampler, "estimator.statistic");
  report_probability(run);
  std::optional<Expansion> expansion = locate_quantile(run, part.quantum);
  if (!expansion) {
    return;
  }
  Diagnostics notes = run.result.diagnostics;
  notes.remove_warnings();
  const std::shared_ptr<const LevelSampler> custom =
      part.make_custom_levels ? part.make_custom_levels(run.sampler, run.settings, run.control)
                              : nullptr;
  for (int pass = 0; pass < kMaxPasses; ++pass) {
    const ExpansionError error = run_pass(run, custom ? *custom : run.sampler, *expansion, pass);
    apply_expansion_error(error, part.quantum, run.result);
    const bool is_biased = error.smoothing > kExpansionFraction * tolerance;
    const bool is_close =
        std::abs(error.correction) < (part.quantum ? kExpansionFraction * tolerance : kInfinity);
    if (expansion->tail_mean && !custom && is_close && run.result.status == Status::kConverged) {
      Expansion corrected = *expansion;
      corrected.window = error.window;
      repair_missed_tail(run, corrected);
    }
    run.result.diagnostics.add_entries(notes);
    run.result.diagnostics.add_note("statistic-method", "{}", format_method_note(*expansion));
    report_probability(run);
    run.set_metric(expansion->tail_mean
                       ? Metric{"quantile", "Quantile, roughly", error.window.centre}
                       : Metric{"density", "Density at the quantile", error.window.density});
    if (run.result.status != Status::kConverged || (is_close && !is_biased)) {
      return;
    }
    run.result.status = Status::kRunning;
    run.result.stop_reason = StopReason::kNone;
    if (std::isinf(error.correction)) {
      break;
    }
    expansion->ramp = std::min(expansion->ramp / (is_biased ? 3 : 1),
                               choose_ramp_width(error.window, expansion->probability, tolerance));
    expansion->window = error.window;
    expansion->window.noise *= 2;  // Lets the next pass override this window.
  }
  if (!expansion->tail_mean) {
    // The distribution is not smooth at the quantile. The cost so far becomes `pilot_cost`.
    const double spent = run.result.get_total_cost();
    run.run_child(run.sampler, run.make_child_settings(spent), estimate_quantile_by_pilot, [&] {
      run.result.pilot_cost += spent;
      report_probability(run);
    });
    return;
  }
  throw RunEnded(
      StopReason::kQuantileUnresolved,
      "The quantile did not converge: near it, the distribution on fine levels differs from "
      "the pilot's. Change the tolerance, or choose a scheme with a finer first level.");
}

StatisticLevels make_statistic_levels(const LevelSampler& sampler,
                                      const EstimatorSettings& settings, const Control& control) {
  if (is_mean_statistic(settings)) {
    return {{std::shared_ptr<void>(), &sampler}};
  }
  if (is_spread_statistic(settings)) {
    auto [levels, pilot_cost] = make_spread_levels(sampler, settings, control);
    return {std::move(levels), pilot_cost};
  }
  require_single_values(sampler, "estimator.statistic");
  Run run(sampler, settings, control, {});
  const std::optional<Expansion> expansion = locate_quantile(run, false);
  if (!expansion) {
    return {nullptr, run.result.cost};
  }
  return {std::make_shared<HistogramSampler>(sampler, expansion->grid, expansion->make_transform()),
          run.result.pilot_cost};
}

}  // namespace levelscope
