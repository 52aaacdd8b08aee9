#include <algorithm>
#include <cmath>

#include "core/catalogue/chart_entry.hpp"
#include "core/estimators/cost_forecast.hpp"
#include "core/estimators/estimator.hpp"
#include "core/studies/charts/cost_plot.hpp"
#include "core/studies/charts/entries.hpp"

namespace levelscope {
namespace {

/// The steps of the `ErrorGrid` at which repeated runs are measured.
constexpr int kRunSteps = 5;
/// Projections extend this many steps past both ends, since measured MSEs shift a line in x.
constexpr int kMarginSteps = 5;

class CostChart {
 public:
  explicit CostChart(const ChartRequest& request)
      : request_(request),
        problem_(make_tolerance_absolute(request.problem, request.control)),
        forecast_(*problem_.sampler, problem_.settings, request.control),
        grid_(forecast_.get_standard_deviation(), request.options) {
    problem_.settings.time_limit = problem_.settings.cost_limit = kInfinity;
  }

  Plot compute_plot() {
    if (!forecast_.can_project()) {
      return {.notes = {"The quantile lies on or beside an atom or a step. A pilot determines it, "
                        "whichever estimator is chosen."}};
    }
    if (!(forecast_.get_standard_deviation() > 0)) {
      return {.notes = {"The samples have zero variance, so there is no error to trade for cost."}};
    }
    const Table& options = request_.options;
    reference_ = find_reference_value(problem_);
    for (const std::string& kind : options.has_key("estimators") ? options.get_strings("estimators")
                                                                 : forecast_.list_estimators()) {
      curves_.push_back({kind,
                         sweep_steps(kind, -kMarginSteps, grid_.last_step + kMarginSteps, true),
                         get_estimator_part(kind).typical_mse});
    }
    for (CostCurve& curve : curves_) {
      request_.publish_plot(make_cost_plot(curves_, forecast_.get_model(), grid_, options));
      curve.add_runs(sweep_steps(curve.kind, 0, kRunSteps - 1, false));
    }
    Plot plot = make_cost_plot(curves_, forecast_.get_model(), grid_, options);
    if (std::ranges::any_of(plot.series, [](const Series& each) { return !each.points.empty(); })) {
      plot.notes.append_range(make_agreement_notes(curves_, grid_.get_mse(grid_.last_step)));
      if (std::isnan(reference_)) {
        plot.notes.emplace_back("With no true value, the MSE is the repeats' variance plus bias².");
      }
    }
    return plot;
  }

 private:
  /// Sweeps the tolerances expected to give the MSE of steps `first` to `last`, a common range.
  std::vector<SweepPoint> sweep_steps(const std::string& kind, int first, int last,
                                      bool project) const {
    const auto repeats = static_cast<int>(request_.options.get_integer("repeats"));
    const SweepPlan plan{.estimators = {kind},
                         .tolerances = grid_.list_tolerances(kind, first, last),
                         .repeats = repeats,
                         .reference = reference_,
                         .project_only = project,
                         .seconds_per_point = request_.options.get_number("seconds"),
                         .forecast = &forecast_,
                         .max_repeats = 4 * repeats,
                         .runs_only = !project};
    Sweep done = run_sweep(problem_, plan, request_.control);
    request_.control.checkpoint();
    return std::move(done.points);
  }

  const ChartRequest& request_;
  Problem problem_;
  const CostForecast forecast_;
  ErrorGrid grid_;
  double reference_ = kUnknown;
  std::vector<CostCurve> curves_;
};

}  // namespace

void add_cost_chart(Catalogue& catalogue) {
  const auto compute_plot = [](const ChartRequest& request) {
    return CostChart(request).compute_plot();
  };
  Entry& entry = add_chart(
      catalogue, "cost", "Cost against error",
      {.group = ChartGroup::kRun, .compute_plot = compute_plot, .preview_plot = make_cost_preview});
  entry.help =
      "What each estimator spends, pilot included, for the mean squared error that it achieves. "
      "Loose tolerances are run repeatedly; the dashed lines are the planner's costs, placed at "
      "the MSE per tolerance that those runs gave.";
  entry.keys = {
      Key::make_choice("view", "View", {"cost", "scaled"})
          .set_labels({"Cost", "ε² × cost"})
          .set_help("Giles's ε² × cost is flat where p = 2, which separates such estimators."),
      Key::make_key(KeyType::kTexts, "estimators", "Estimators",
                    StringList{"mc", "mlmc", "qa-mc", "qa-mlmc"})
          .set_optional()
          .set_reference_kind(ReferenceKind::kEstimators)
          .set_help("Those to compare. Left out, all that apply."),
      Key::make_integer("decades", "Decades", 6, Range::make_closed(2, 12))
          .set_slider(2, 12)
          .set_help("How many powers of ten of ε to project over."),
      Key::make_integer("repeats", "Repeats", 16, Range::make_closed(2, 10000))
          .set_log_slider(4, 400)
          .set_help("Minimum runs for a marker. Cheap ones get up to four times as many."),
      Key::make_number("seconds", "Seconds a point", 0.25, Range::make_above(0))
          .set_log_slider(0.05, 30)
          .set_help("A point that would take one core longer than this is only projected.")};
}

}  // namespace levelscope
