#include "core/estimators/quantum/charts/advantage.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/quantum/charts/charts.hpp"
#include "core/estimators/quantum/emulation/planner.hpp"
#include "core/estimators/quantum/subroutines/method_keys.hpp"
#include "core/estimators/relative_tolerance.hpp"
#include "core/numerics/stats/normal.hpp"

namespace levelscope::quantum {
namespace {

constexpr int kPointsPerDecade = 4;

/// Decreasing from the power of ten below `spread`; empty if `spread` is 0.
DoubleVector make_tolerance_grid(double spread, std::int64_t decades) {
  DoubleVector tolerances;
  for (std::int64_t step = 0; spread > 0 && step <= kPointsPerDecade * decades; ++step) {
    tolerances.push_back(
        std::pow(10, std::floor(std::log10(spread)) - 1.0 * step / kPointsPerDecade));
  }
  return tolerances;
}

bool has_custom_levels(const CostCurve& curve) {
  return get_estimator_part(curve.kind).make_custom_levels != nullptr;
}

std::string format_crossover_position(const Crossover& crossover) {
  if (crossover.kind == Crossover::Kind::kFound) {
    return "at " + format_rounded(crossover.error, 2);
  }
  return crossover.kind == Crossover::Kind::kQuantumCheaper ? "before the chart starts"
                                                            : "nowhere in range";
}

/// Shades the tolerances over which the choice of subroutine and constants moves the crossover
/// between the quantum estimator and its classical baseline, the comparison that the papers make.
void add_crossover_range(Plot& plot, const AdvantageProjection& projection) {
  const Comparison& comparison = projection.comparison;
  const CostCurve* best = comparison.find_best_at_end(false);
  if (projection.extremes.empty() || best == nullptr) {
    return;
  }
  const CostCurve& proved = projection.extremes.back();
  const auto counterpart = std::ranges::find(
      comparison.curves, get_estimator_part(proved.kind).baseline, &CostCurve::kind);
  const CostCurve& baseline = counterpart != comparison.curves.end() ? *counterpart : *best;
  const Crossover first =
      find_crossover({comparison.errors, {baseline, projection.extremes.front()}});
  const Crossover last = find_crossover({comparison.errors, {baseline, proved}});
  const auto clamp_to_range = [&](const Crossover& crossover) {
    const bool before = crossover.kind == Crossover::Kind::kQuantumCheaper;
    return std::isnan(crossover.error)
               ? (before ? comparison.errors.front() : comparison.errors.back())
               : crossover.error;
  };
  Series paper =
      make_projected_line(proved.kind + ", Montanaro, proved", get_estimator_colour(proved.kind),
                          comparison.errors, proved.amounts);
  paper.style = SeriesStyle::kGuide;
  plot.series.push_back(paper);
  if (clamp_to_range(last) < clamp_to_range(first)) {
    plot.spans.push_back({clamp_to_range(last), clamp_to_range(first),
                          std::format("Where {} may pass {}", proved.kind, baseline.kind)});
  }
  plot.notes.push_back(std::format(
      "Constants decide much: {} passes {} {} with Kothari–O'Donnell's subroutine and calibrated "
      "constants, and {} with An et al.'s own, Montanaro's with proved ones.",
      proved.kind, baseline.kind, format_crossover_position(first),
      format_crossover_position(last)));
  plot.metrics.push_back(
      {"calibrated_crossover", "Crossover with its counterpart, calibrated", first.error});
  plot.metrics.push_back(
      {"proved_crossover", "Crossover with its counterpart, proved", last.error});
}

Plot compute_advantage_chart(const ChartRequest& request) {
  const AdvantageProjection projection(request);
  const Crossover crossover = find_crossover(projection.comparison);
  const std::string& unit = projection.forecast.get_model().get_traits().cost_unit;
  Plot plot = projection.make_plot(std::format("Cost ({})", unit), crossover,
                                   format_rounded(crossover.amount, 2) + " " + unit);
  plot.finding = summarise_crossover(crossover, "a tolerance", "cheaper");
  plot.metrics.push_back({"crossover_cost", "Cost at the crossover", crossover.amount});
  return plot;
}

}  // namespace

AdvantageProjection::AdvantageProjection(const ChartRequest& request)
    : settings(make_absolute_settings(*request.problem.sampler, request.problem.settings,
                                      request.control)),
      forecast(*request.problem.sampler, settings, request.control),
      comparison{make_tolerance_grid(forecast.get_standard_deviation(),
                                     request.options.get_integer("decades"))} {
  // The root-mean-square tolerances at which a classical interval has those half-widths.
  const bool unbiased = forecast.get_model().is_unbiased();
  const AccuracyGoal unit = split_error(1, unbiased);
  DoubleVector classical = comparison.errors;
  for (double& tolerance : classical) {
    tolerance /= (unbiased ? 0 : unit.bias) +
                 compute_critical_z(settings.confidence) * std::sqrt(unit.variance);
  }
  const Table& options = request.options;
  const StringList available = forecast.list_estimators();
  for (const std::string& kind :
       options.has_key("estimators") ? options.get_strings("estimators") : available) {
    require_input(
        std::ranges::contains(available, kind), "not-applicable", options.get_path("estimators"),
        "{} does not apply to this problem. Choose from {}", kind, format_list(available));
    const bool quantum = get_estimator_part(kind).quantum;
    comparison.curves.push_back(
        {kind, quantum,
         forecast.project_costs(convert_settings(kind, settings),
                                quantum ? comparison.errors : classical, request.control)});
  }
  Comparison shared = comparison;
  std::erase_if(shared.curves, has_custom_levels);
  if (const CostCurve* best = shared.find_best_at_end(true)) {
    for (const Method& method : {Method{}, {Subroutine::kMontanaro, Constants::kProved}}) {
      EstimatorSettings variant = convert_settings(best->kind, settings);
      set_method(variant.options, method);
      extremes.push_back(
          {best->kind, true, forecast.project_costs(variant, comparison.errors, request.control)});
    }
  }
}

double AdvantageProjection::get_max_circuit_cost(double tolerance) const {
  const LevelModel& model = forecast.get_model();
  std::optional<Plan> cheapest;
  for (const CostCurve& curve : comparison.curves) {
    if (curve.quantum && !has_custom_levels(curve)) {
      const Design design = make_design(get_estimator_part(curve.kind).multilevel,
                                        convert_settings(curve.kind, settings), model.get_traits());
      const std::optional<Plan> plan =
          make_plan(model.get_sampler(), project_sum(model, design, tolerance), design, tolerance);
      if (plan && (!cheapest || plan->cost < cheapest->cost)) {
        cheapest = plan;
      }
    }
  }
  return cheapest ? cheapest->max_circuit_cost : kUnknown;
}

Plot AdvantageProjection::make_plot(const std::string& y_title, const Crossover& crossover,
                                    const std::string& amount) const {
  Plot plot{.x = {.title = "Tolerance ε", .logarithmic = true},
            .y = {.title = y_title, .logarithmic = true}};
  for (const CostCurve& curve : comparison.curves) {
    plot.series.push_back(make_projected_line(curve.kind, get_estimator_colour(curve.kind),
                                              comparison.errors, curve.amounts));
  }
  if (crossover.kind == Crossover::Kind::kFound) {
    plot.reference_lines.push_back({crossover.error, "Crossover"});
  }
  plot.metrics = {{"crossover_tolerance", "Tolerance at the crossover", crossover.error}};
  plot.facts = {{"best_classical", crossover.classical}, {"best_quantum", crossover.quantum}};
  plot.notes = {format_crossover(crossover, "a tolerance", amount)};
  add_crossover_range(plot, *this);
  plot.notes.push_back(std::format(
      "Every curve is projected from measured levels, for an error within ε at {:.6g}% confidence. "
      "{}",
      100 * settings.confidence, kAccountingNote));
  if (const CostCurve* best = comparison.find_best_at_end(true)) {
    plot.notes.push_back(
        describe_method(read_method(convert_settings(best->kind, settings).options)));
  }
  return plot;
}

Series make_projected_line(const std::string& name, int colour, const DoubleVector& errors,
                           const DoubleVector& values) {
  Series line{name, SeriesStyle::kLine, colour, Basis::kProjected};
  for (const auto [x, y] : std::views::zip(errors, values)) {
    if (std::isfinite(y)) {
      line.points.push_back({x, y});
    }
  }
  return line;
}

std::vector<Key> make_comparison_keys() {
  return {
      Key::make_integer("decades", "Decades", 10, Range::make_closed(1, 15))
          .set_slider(2, 15)
          .set_help("How many powers of ten of tolerance to cover, from the payoff's spread down."),
      Key::make_key(KeyType::kTexts, "estimators", "Estimators", StringList{"mlmc", "qa-mlmc"})
          .set_optional()
          .set_reference_kind(ReferenceKind::kEstimators)
          .set_help("Those to compare. Left out, all that apply.")};
}

void add_advantage_chart(Catalogue& catalogue) {
  Entry& cost = add_chart(catalogue, "advantage", "Quantum advantage in cost",
                          {.group = ChartGroup::kQuantum, .compute_plot = compute_advantage_chart});
  cost.help =
      "Classical and quantum cost at the same guarantee, and the tolerance below which the best "
      "quantum estimator is always cheaper than the best classical one. The subroutine and "
      "confidence are the experiment's.";
  cost.keys = make_comparison_keys();
}

}  // namespace levelscope::quantum
