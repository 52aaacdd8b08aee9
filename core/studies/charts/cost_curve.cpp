#include "core/studies/charts/cost_curve.hpp"

#include <cmath>
#include <map>
#include <ranges>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"

namespace levelscope {
namespace {

/// The weight of the prior `mse_ratio`, in repeats.
constexpr double kPriorWeight = 2;
/// A measured cost that differs from its line by more than this factor gets a note.
constexpr double kMaxGapFactor = 1.5;
constexpr double kExponentTolerance = 0.12;

std::string explain_slope_difference(const EstimatorPart& part, bool steeper,
                                     const LevelModel& model, double smallest_mse) {
  if (!steeper && !part.lower_exponent_reason.empty()) {
    return part.lower_exponent_reason;
  }
  if (steeper) {
    return "logarithmic factors, which the rates leave out, are still significant";
  }
  const SamplerTraits& traits = model.get_traits();
  const bool all_levels = traits.last_level_is_exact &&
                          model.find_finest_level(std::sqrt(smallest_mse)) >= traits.last_level;
  return all_levels ? "the last level is exact, so the levels stop growing"
                    : "the first levels still make up most of the cost";
}

double get_planned_cost(const CostCurve& curve, double tolerance) {
  for (const auto& [loose, tight] : curve.projected | std::views::pairwise) {
    const double fraction =
        std::log(tolerance / loose.tolerance) / std::log(tight.tolerance / loose.tolerance);
    if (fraction >= 0 && fraction <= 1 + 1e-9) {
      return loose.cost * std::pow(tight.cost / loose.cost, fraction);
    }
  }
  return kUnknown;
}

/// The p in planned cost ∝ tolerance^(−p), over the last halving.
double compute_local_slope(const CostCurve& curve, double tolerance) {
  return std::log2(get_planned_cost(curve, tolerance) / get_planned_cost(curve, 2 * tolerance));
}

/// The measured cost of `run` over that of the plotted line, which is log-linear between powers of
/// ten of the MSE.
double compute_gap(const CostCurve& curve, const SweepPoint& run) {
  const double decade = std::pow(10, std::floor(std::log10(run.mse)));
  const double cost = curve.interpolate_cost(decade);
  const double ratio = curve.interpolate_cost(10 * decade) / cost;
  return run.cost / (cost * std::pow(ratio, std::log10(run.mse / decade)));
}

const char* explain_gap(const CostCurve& curve, const SweepPoint& run, double gap) {
  if (!(std::log(run.cost / get_planned_cost(curve, run.tolerance)) / std::log(gap) > 0.5)) {
    return "the cost was as planned, but the MSE varies with the repeats and the bias left";
  }
  return compute_local_slope(curve, run.tolerance) < 1 || run.pilot_cost > run.cost / 2
             ? "at so large a tolerance pilots dominate the cost, and are projected only roughly"
             : "those runs chose other levels than the planner did, from their own noisy pilots";
}

}  // namespace

void CostCurve::add_runs(const std::vector<SweepPoint>& points) {
  double weights = kPriorWeight;
  double logarithms = kPriorWeight * std::log(mse_ratio);
  for (const SweepPoint& point : points) {
    failure = failure ? failure : point.failure;
    if (!(point.mse > 0)) {
      continue;
    }
    runs.push_back(point);
    // If the pilot dominates the cost, neither the cost nor the MSE depends on the tolerance.
    const double slope = compute_local_slope(*this, point.tolerance);
    const double weight = slope > 0 ? point.repeats * std::pow(std::fmin(slope, 2) / 2, 2) : 0;
    weights += weight;
    logarithms += weight * std::log(point.mse / (point.tolerance * point.tolerance));
  }
  mse_ratio = std::exp(logarithms / weights);
}

double CostCurve::interpolate_cost(double mse) const {
  return get_planned_cost(*this, std::sqrt(mse / mse_ratio));
}

StringList make_agreement_notes(std::span<const CostCurve> curves, double smallest_mse) {
  std::map<std::string, StringList> mismatched;
  StringList not_run;
  StringList unreached;
  StringList failed;
  Failure first_failure;
  for (const CostCurve& curve : curves) {
    const auto get_distance = [&](const SweepPoint& run) {
      return std::fmax(std::abs(std::log(compute_gap(curve, run))), 0);
    };
    const auto worst = std::ranges::max_element(curve.runs, {}, get_distance);
    if (worst != curve.runs.end() && get_distance(*worst) > std::log(kMaxGapFactor)) {
      const double gap = compute_gap(curve, *worst);
      mismatched[explain_gap(curve, *worst, gap)].push_back(
          std::format("{} ({}×)", curve.kind, format_rounded(gap, 2)));
    }
    if (curve.failure) {
      failed.push_back(curve.kind);
      first_failure = first_failure ? first_failure : curve.failure;
    } else if (curve.runs.empty()) {
      not_run.push_back(
          std::format("{} ({}·tolerance²)", curve.kind, format_rounded(curve.mse_ratio, 2)));
    }
    if (std::isnan(curve.interpolate_cost(smallest_mse))) {
      unreached.push_back(curve.kind);
    }
  }
  StringList notes;
  const auto add_note = [&](const StringList& kinds, const char* before, const std::string& after) {
    if (!kinds.empty()) {
      notes.push_back(before + format_list(kinds, "and") + after);
    }
  };
  for (const auto& [cause, kinds] : mismatched) {
    add_note(kinds, "A marker is off its line for ", ": " + cause + ".");
  }
  add_note(not_run, "No run was affordable, so the MSE is the typical one for ", ".");
  add_note(unreached,
           "Where a line ends or is missing, a run would stop with its bias too large:  ", ".");
  add_note(failed, "Runs of ",
           " did not all converge, so the line may be too low. " + first_failure.message);
  return notes;
}

StringList make_exponent_notes(std::span<const CostExponent> exponents, const LevelModel& model,
                               double smallest_mse) {
  std::map<std::string, StringList> differing;
  StringList worst;
  for (const auto& [kind, slope, theory, standard_error] : exponents) {
    const EstimatorPart& part = get_estimator_part(kind);
    const double implied =
        std::isnan(theory) && !part.make_custom_levels ? part.exponent(model.get_rates()) : theory;
    if (std::abs(slope - implied) > kExponentTolerance) {
      differing[explain_slope_difference(part, slope > implied, model, smallest_mse)].push_back(
          std::format("{:.2f} for {}", implied, kind));
    }
    const Rates& rates = model.get_traits().worst_case;
    const double p = part.make_custom_levels ? theory : part.exponent(rates);
    if (std::isfinite(rates.alpha + rates.beta + p)) {
      worst.push_back(std::format("{:.3g} ({})", p, kind));
    }
  }
  std::string sentence =
      "Cost ∝ ε⁻ᵖ, with p the slope of a line's last four decades of ε. Its standard error covers "
      "the line's scatter and the errors of the level rates.";
  for (const auto& [reason, values] : differing) {
    sentence +=
        std::format(" The level rates imply {}, but {}.", format_list(values, "and"), reason);
  }
  StringList notes{sentence};
  if (!worst.empty()) {
    notes.push_back("Worst-case p: " + format_list(worst, "and") + ".");
  }
  return notes;
}

}  // namespace levelscope
