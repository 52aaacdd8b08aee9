#include "core/studies/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/cost_forecast.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/relative_tolerance.hpp"
#include "core/numerics/stats/line_fit.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {
namespace {

constexpr int kMaxRepeats = 1000000;

SweepPlan complete_plan(const Problem& problem, SweepPlan plan) {
  if (plan.estimators.empty()) {
    plan.estimators = estimators_for(*problem.sampler);
  }
  try {
    for (const std::string& kind : plan.estimators) {
      check_applicability(problem.experiment.get_catalogue().get_entry(Role::kEstimator, kind),
                          *problem.sampler);
    }
  } catch (const InputError& error) {
    throw InputError(error.get_code(), "--estimators", error.get_reason(), {});
  }
  if (plan.tolerances.empty()) {
    const double base = problem.settings.tolerance;
    plan.tolerances = {8 * base, 4 * base, 2 * base, base};
  }
  validate_value(Key::make_key(KeyType::kNumbers, "", "", DoubleVector(), Range::make_above(0)),
                 plan.tolerances, "--tolerances");
  validate_value(Key::make_integer("", "", 1, Range::make_closed(1, kMaxRepeats)),
                 1.0 * plan.repeats, "--repeats");
  plan.project_only = plan.project_only || problem.sampler->get_level_record() != nullptr;
  if (std::isnan(plan.reference)) {
    plan.reference = find_reference_value(problem);
  }
  return plan;
}

class Sweeper {
 public:
  Sweeper(const Problem& problem, const SweepPlan& plan, const Control& control)
      : problem_(problem),
        plan_(complete_plan(problem, plan)),
        control_(control.add_time_limit(problem.settings.time_limit)),
        sweep_{.reference = plan_.reference, .cost_unit = problem.sampler->traits().cost_unit} {}

  Sweep run_all(const std::function<void(const Sweep&)>& listener) {
    try {
      const double initial_tolerance = problem_.settings.tolerance;
      problem_ = make_tolerance_absolute(problem_, control_);
      for (double& tolerance : plan_.tolerances) {
        tolerance *= problem_.settings.tolerance / initial_tolerance;
      }
      std::optional<CostForecast> pilot;
      const CostForecast& forecast =
          plan_.forecast != nullptr ? *plan_.forecast
                                    : pilot.emplace(*problem_.sampler, problem_.settings, control_);
      for (const std::string& kind : plan_.estimators) {
        sweep_estimator(kind, forecast, listener);
      }
      record_stop({StopReason::kCompleted});
    } catch (const Interrupted&) {
      record_stop(get_interruption(control_));
    } catch (const RunEnded& ended) {
      record_stop({ended.reason, ended.what()});
    }
    return sweep_;
  }

 private:
  /// The sweep reports the first reason with the most severe status.
  void record_stop(const Failure& stop) {
    if (get_status(stop.reason) > sweep_.status) {
      sweep_.status = get_status(stop.reason);
      sweep_.stop_reason = stop.reason;
    }
    if (!stop.message.empty()) {
      sweep_.diagnostics.add_entry(stop.to_warning());
    }
  }

  void sweep_estimator(const std::string& kind, const CostForecast& forecast,
                       const std::function<void(const Sweep&)>& listener) {
    EstimatorSettings settings = problem_.settings;
    settings.spend_budget = false;
    settings.time_limit = kInfinity;
    settings = convert_settings(kind, settings);
    const LevelModel& model = forecast.get_model();
    DoubleVector costs = plan_.runs_only
                             ? DoubleVector(plan_.tolerances.size(), kUnknown)
                             : forecast.project_costs(settings, plan_.tolerances, control_);
    for (std::size_t i = 0; i < costs.size(); ++i) {
      settings.tolerance = plan_.tolerances[i];
      settings.replication = (i + 1) * kMaxRepeats;
      SweepPoint point{.estimator = kind, .tolerance = settings.tolerance, .cost = costs[i]};
      if (!plan_.project_only) {
        measure_point(point, settings, model);
      }
      costs[i] = point.cost;
      sweep_.points.push_back(point);
      if (listener) {
        listener(sweep_);
      }
    }
    const Line fit = fit_power_law(plan_.tolerances, costs);
    sweep_.exponents.push_back(
        {kind, -fit.slope, get_theory_exponent(kind, model.get_sampler()), fit.slope_error});
  }

  /// Replaces the projection by repeated runs, if they are affordable.
  void measure_point(SweepPoint& point, const EstimatorSettings& settings,
                     const LevelModel& model) {
    const bool is_quantum = get_estimator_part(settings.kind).quantum;
    if (is_quantum && !problem_.sampler->has_single_samples()) {
      sweep_.diagnostics.add_warning(
          "emulation-unavailable",
          "{} is projected: its emulator needs single samples, not only sums.", point.estimator);
      return;
    }
    const bool can_project = is_estimator_applicable(
        problem_.experiment.get_catalogue().get_entry(Role::kEstimator, settings.kind),
        model.get_sampler());
    const double seconds =
        can_project ? plan_.repeats * project_nanoseconds(model, settings, control_) / 1e9
                    : kInfinity;
    if (plan_.runs_only && std::isnan(seconds)) {
      return;  // The projection predicts a stop without convergence, at an unknown cost.
    }
    const std::string subject =
        std::format("{} at {} is projected", point.estimator, format_rounded(point.tolerance));
    if (seconds > plan_.seconds_per_point) {
      sweep_.diagnostics.add_warning("point-projected",
                                     "{}: its repeats would take about {} on one core.", subject,
                                     format_duration(seconds));
      return;
    }
    std::vector<Repeat> repeats;
    add_repeats(repeats, plan_.repeats, *problem_.sampler, settings, control_);
    // The measured cost can exceed the projection, so it also limits the additional repeats.
    const double measured_seconds = plan_.repeats * summarise_repeats(repeats, kUnknown).cost *
                                    problem_.sampler->get_nanoseconds_per_cost() / 1e9;
    const double affordable = plan_.repeats * plan_.seconds_per_point / 2 /
                              (is_quantum ? seconds : std::fmax(seconds, measured_seconds));
    const int count =
        std::max(plan_.repeats, static_cast<int>(std::fmin(affordable, plan_.max_repeats)));
    add_repeats(repeats, count - plan_.repeats, *problem_.sampler, settings, control_);
    const RepeatSummary summary = summarise_repeats(repeats, plan_.reference);
    if (summary.converged < count) {
      // The runs that did converge are a biased sample, so the point stays a projection.
      record_stop({summary.failure.reason,
                   std::format("{}: {} of {} runs did not converge. {}", subject,
                               count - summary.converged, count, summary.failure.message)});
      point.failure = summary.failure;
      return;
    }
    point = {point.estimator, point.tolerance,  repeats.front().basis, summary.cost,
             summary.mse,     summary.coverage, summary.converged,     summary.pilot_cost};
    if (std::isnan(plan_.reference)) {
      sweep_.diagnostics.add_warning(
          "no-reference", "With no reference value, the MSE is the repeats' variance plus bias².");
    }
  }

  Problem problem_;
  SweepPlan plan_;
  const Control control_;
  Sweep sweep_;
};

}  // namespace

Problem make_tolerance_absolute(Problem problem, const Control& control) {
  problem.settings = make_absolute_settings(*problem.sampler, problem.settings, control);
  return problem;
}

Sweep run_sweep(const Problem& problem, const SweepPlan& plan, const Control& control,
                const std::function<void(const Sweep&)>& listener) {
  return Sweeper(problem, plan, control).run_all(listener);
}

double propagate_rate_errors(std::string_view kind, const Rates& rates, const Rates& errors) {
  const EstimatorPart& part = get_estimator_part(kind);
  if (!part.exponent || std::isnan(rates.alpha + rates.beta + rates.gamma)) {
    return kUnknown;
  }
  double variance = 0;
  for (double Rates::* const rate : {&Rates::alpha, &Rates::beta, &Rates::gamma}) {
    // A central difference, since the exponent has a kink where β equals γ.
    Rates below = rates;
    Rates above = rates;
    below.*rate -= std::fmax(errors.*rate, 0);
    above.*rate += std::fmax(errors.*rate, 0);
    variance += std::pow((part.exponent(above) - part.exponent(below)) / 2, 2);
  }
  return std::sqrt(variance);
}

std::vector<CostExponent> compute_implied_exponents(const Problem& problem, const Result& result) {
  const EstimatorPart& selected = get_estimator_part(problem.settings.kind);
  std::vector<CostExponent> exponents;
  for (const Entry* entry : problem.experiment.get_catalogue().get_entries(Role::kEstimator)) {
    const EstimatorPart& part = get_estimator_part(entry->kind);
    // The rates do not apply to an estimator that uses another level hierarchy.
    const bool same_levels =
        &part == &selected || (!part.make_custom_levels && !selected.make_custom_levels);
    if (!part.exponent || !same_levels || !is_estimator_applicable(*entry, *problem.sampler)) {
      continue;
    }
    const auto compute_exponent = [&](const Rates& rates) {
      return std::isnan(rates.alpha + rates.beta + rates.gamma) ? kUnknown : part.exponent(rates);
    };
    const CostExponent implied{
        entry->kind, compute_exponent(result.rates),
        part.custom_exponent ? part.custom_exponent(*problem.sampler)
                             : compute_exponent(result.theory),
        propagate_rate_errors(entry->kind, result.rates, result.rate_errors)};
    if (!std::isnan(implied.fitted) || !std::isnan(implied.theory)) {
      exponents.push_back(implied);
    }
  }
  return exponents;
}

}  // namespace levelscope
