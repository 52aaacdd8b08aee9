#include "core/studies/charts/cost_plot.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/quantum/charts/comparison.hpp"
#include "core/numerics/stats/line_fit.hpp"

namespace levelscope {
namespace {

/// Pilots and rounding distort the cost at large ε, so the fit uses the last four decades.
constexpr std::size_t kFittedSteps = 9;

/// The slope of `line`. Its error combines the line's scatter with that of the level rates.
CostExponent fit_cost_exponent(const std::string& kind, const Series& line,
                               const LevelModel& model) {
  DoubleVector errors;
  DoubleVector costs;
  for (const PlotPoint& point :
       std::span(line.points).last(std::min(line.points.size(), kFittedSteps))) {
    errors.push_back(std::sqrt(point.x));
    costs.push_back(point.y);
  }
  const Line fit = fit_power_law(errors, costs);
  Result fitted;
  report_rates(fitted, model.get_rows(), model.get_traits());
  const EstimatorPart& part = get_estimator_part(kind);
  const double rate_error =
      part.make_custom_levels ? 0 : propagate_rate_errors(kind, fitted.rates, fitted.rate_errors);
  return {kind, -fit.slope, get_theory_exponent(kind, model.get_sampler()),
          std::hypot(std::fmax(fit.slope_error, 0), std::fmax(rate_error, 0))};
}

/// Limits the initial view to the measured points and two more decades of MSE.
void set_initial_range(Plot& plot, double largest_mse) {
  double smallest = largest_mse / 100;
  for (const Series& series : plot.series) {
    for (const PlotPoint& point : series.points) {
      if (series.basis != Basis::kProjected) {
        smallest = std::min(smallest, point.x);
        largest_mse = std::max(largest_mse, point.x);
      }
    }
  }
  plot.x.from = smallest / 100;
  plot.x.to = 1.5 * largest_mse;
  for (const Series& series : plot.series) {
    for (const PlotPoint& point : series.points) {
      if (point.x >= plot.x.from) {
        plot.y.from = std::fmin(plot.y.from, point.y / 2);
        plot.y.to = std::fmax(plot.y.to, 2 * point.y);
      }
    }
  }
}

/// Adds the markers, the line and the exponent of `curve`, and returns the exponent.
CostExponent add_cost_curve(Plot& plot, quantum::Comparison& comparison, const CostCurve& curve,
                            const LevelModel& model) {
  const std::string& kind = curve.kind;
  quantum::CostCurve costs{kind, get_estimator_part(kind).quantum};
  Series line{.style = SeriesStyle::kLine,
              .colour = quantum::get_estimator_colour(kind),
              .basis = Basis::kProjected,
              .key = kind};
  for (const double mse : comparison.errors) {
    costs.amounts.push_back(curve.interpolate_cost(mse));
    if (std::isfinite(costs.amounts.back())) {
      line.points.push_back({mse, costs.amounts.back()});
    }
  }
  comparison.curves.push_back(std::move(costs));
  CostExponent exponent = fit_cost_exponent(kind, line, model);
  line.name = std::format("{}, p = {}", kind,
                          format_rate_with_error(exponent.fitted, exponent.standard_error));
  if (!curve.runs.empty()) {
    Series markers{.name = line.name,
                   .style = SeriesStyle::kMarkers,
                   .colour = line.colour,
                   .basis = curve.runs.front().basis,
                   .key = kind};
    for (const SweepPoint& run : curve.runs) {
      markers.points.push_back({run.mse, run.cost});
    }
    plot.series.push_back(std::move(markers));
  }
  plot.series.push_back(std::move(line));
  std::string key = kind + "_exponent";
  std::ranges::replace(key, '-', '_');
  plot.metrics.push_back({key, "Cost exponent of " + kind, exponent.fitted});
  plot.metrics.push_back({key + "_error", "  its standard error", exponent.standard_error});
  plot.metrics.push_back({key + "_theory", "  its limit in theory", exponent.theory});
  return exponent;
}

/// Without a crossover: the cheapest estimator at the smallest error, and how its cost grows.
std::string describe_cheapest(const quantum::Comparison& comparison,
                              const std::vector<CostExponent>& exponents) {
  const quantum::CostCurve* best = comparison.find_best_at_end(false);
  best = best != nullptr ? best : comparison.find_best_at_end(true);
  if (best == nullptr) {
    return {};
  }
  const double p = std::ranges::find(exponents, best->kind, &CostExponent::estimator)->fitted;
  if (!std::isfinite(p)) {
    return std::format("{} is projected over too short a range to give a slope.", best->kind);
  }
  const std::string factor = format_rounded(std::exp2(p), 2);
  return exponents.size() == 1
             ? std::format("Halving the error multiplies the cost by {}.", factor)
             : std::format("{} is cheapest, and halving its error multiplies its cost by {}.",
                           best->kind, factor);
}

void add_crossover(Plot& plot, const quantum::Comparison& comparison, const std::string& unit) {
  const quantum::Crossover crossover = quantum::find_crossover(comparison);
  const quantum::CostCurve* classical = comparison.find_best_at_end(false);
  const quantum::CostCurve* quantum = comparison.find_best_at_end(true);
  plot.facts = {{"best_classical", classical != nullptr ? classical->kind : ""},
                {"best_quantum", quantum != nullptr ? quantum->kind : ""}};
  plot.metrics.push_back({"crossover_mse", "MSE at the crossover", crossover.error});
  if (crossover.kind == quantum::Crossover::Kind::kFound) {
    plot.reference_lines.push_back({crossover.error, crossover.quantum + " leads", true});
  }
  const bool run = std::ranges::count(plot.series, SeriesStyle::kMarkers, &Series::style) > 0;
  const std::string markers = run ? "Each marker is the mean of repeated runs. " : "";
  if (crossover.kind == quantum::Crossover::Kind::kNotComparable) {
    plot.notes.push_back(markers + "Pilots are counted.");
    return;
  }
  plot.finding = quantum::summarise_crossover(crossover, "an MSE", "cheaper");
  plot.notes.push_back(quantum::format_crossover(crossover, "an MSE",
                                                 format_rounded(crossover.amount, 2) + " " + unit));
  plot.notes.push_back(markers + quantum::kAccountingNote);
}

}  // namespace

ErrorGrid::ErrorGrid(double standard_deviation, const Table& options)
    : first_exponent(std::round(2 * std::log10(standard_deviation / 30))),
      last_step(2 * static_cast<int>(options.get_integer("decades"))) {}

double ErrorGrid::get_mse(int step) const { return std::pow(10, first_exponent - step); }

DoubleVector ErrorGrid::list_tolerances(const std::string& kind, int first, int last) const {
  const bool is_known = get_catalogue().find_entry(Role::kEstimator, kind) != nullptr;
  const double mse_ratio = is_known ? get_estimator_part(kind).typical_mse : 1;
  DoubleVector tolerances;
  for (int step = first; step <= last; ++step) {
    tolerances.push_back(std::sqrt(get_mse(step) / mse_ratio));
  }
  return tolerances;
}

Plot make_cost_plot(std::span<const CostCurve> curves, const LevelModel& model,
                    const ErrorGrid& grid, const Table& options) {
  const std::string& unit = model.get_traits().cost_unit;
  Plot plot{.x = {.title = "Mean squared error ε²", .logarithmic = true},
            .y = {.title = std::format("Cost ({})", unit), .logarithmic = true}};
  quantum::Comparison comparison;
  for (int step = 0; step <= grid.last_step; ++step) {
    comparison.errors.push_back(grid.get_mse(step));
  }
  std::vector<CostExponent> exponents;
  for (const CostCurve& curve : curves) {
    exponents.push_back(add_cost_curve(plot, comparison, curve, model));
    if (curve.failure) {
      plot.diagnostics.add_entry(curve.failure.to_warning());
    }
  }
  plot.finding = describe_cheapest(comparison, exponents);
  add_crossover(plot, comparison, unit);
  if (std::ranges::all_of(plot.series, [](const Series& each) { return each.points.empty(); })) {
    plot.notes = {
        "There is no cost to draw: a run would stop, as finer levels do not reduce its bias."};
  } else {
    plot.notes.append_range(make_exponent_notes(exponents, model, comparison.errors.back()));
  }
  if (options.get_string("view") == "scaled") {
    plot.y.title = std::format("ε² × cost ({})", unit);
    for (Series& series : plot.series) {
      for (PlotPoint& point : series.points) {
        point.y *= point.x;
      }
    }
  }
  set_initial_range(plot, comparison.errors.front());
  return plot;
}

}  // namespace levelscope
