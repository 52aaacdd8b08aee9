#include <algorithm>
#include <cmath>
#include <ranges>
#include <stdexcept>

#include "core/estimators/estimator.hpp"
#include "core/studies/charts/cost_plot.hpp"

// The cost chart before its own pilot has run: the planner's costs, from the level rows of a run.

namespace levelscope {
namespace {

/// The costs and traits that a result records, for a problem whose sampler is not available.
class RowCosts final : public LevelSampler {
 public:
  explicit RowCosts(const Result& result) : rows_(get_coupled_rows(result)) {
    traits_.cost_unit = result.cost_unit;
    traits_.theory = result.theory;
    const double refinement = std::pow(result.variance_fit.ratio, -1 / result.rates.beta);
    traits_.refinement = std::isfinite(refinement) && refinement > 1 ? refinement : 2;
    growth_ = std::pow(traits_.refinement, get_planning_rates(result.rates, traits_).gamma);
    if (rows_.size() == 1) {
      traits_.last_level = rows_.front().level;
      traits_.last_level_is_exact = true;
    }
  }

  SamplerTraits traits() const override { return traits_; }
  void sample(Batch& /*batch*/) const override {
    throw std::logic_error("RowCosts::sample was called, but a preview draws no samples");
  }
  double cost(int level) const override {
    const LevelRow& row = *std::ranges::min_element(
        rows_, {}, [&](const LevelRow& other) { return std::abs(other.level - level); });
    return row.cost * std::pow(growth_, level - row.level);
  }

 private:
  std::vector<LevelRow> rows_;
  SamplerTraits traits_;
  double growth_ = 2;
};

/// The rates of `result`, with its coupled rows up to the first that has no variance yet.
Result select_measured_rows(const Result& result) {
  Result measured{.cost_unit = result.cost_unit,
                  .rates = result.rates,
                  .theory = result.theory,
                  .mean_fit = result.mean_fit,
                  .variance_fit = result.variance_fit};
  for (const LevelRow& row : get_coupled_rows(result)) {
    if (!std::isfinite(row.variance) || !std::isfinite(row.mean)) {
      break;
    }
    measured.levels.push_back(row);
  }
  return measured;
}

/// The estimators of `options` whose costs follow from the rows of a run of `own_kind`.
StringList list_preview_estimators(const LevelModel& model, const std::string& own_kind,
                                   const Table& options) {
  const StringList applicable = estimators_for(model.get_sampler());
  StringList kinds = options.has_key("estimators") ? options.get_strings("estimators") : applicable;
  const bool has_all_levels = model.get_rows().size() > 1 || model.get_traits().last_level == 0 ||
                              !model.get_traits().coupled;
  std::erase_if(kinds, [&](const std::string& kind) {
    if (kind == own_kind) {
      return false;
    }
    return !has_all_levels || !std::ranges::contains(applicable, kind) ||
           get_estimator_part(kind).make_custom_levels ||
           get_estimator_part(kind).project_from_own_rows;
  });
  return kinds;
}

}  // namespace

Plot make_cost_preview(const Result& result, const Problem& problem, const Table& options) {
  const Result measured = select_measured_rows(result);
  const std::string& own_kind = problem.settings.kind;
  if (measured.levels.empty() || result.status == Status::kDiverged ||
      get_estimator_part(own_kind).make_custom_levels) {
    return {};
  }
  const RowCosts row_costs(measured);
  const LevelModel model(problem.sampler ? *problem.sampler : row_costs, measured);
  const double variance = model.get_fine_variance(model.get_traits().last_level);
  if (!(variance > 0)) {
    return {};
  }
  const ErrorGrid grid(std::sqrt(variance), options);
  EstimatorSettings settings = problem.settings;
  settings.spend_budget = false;
  settings.time_limit = settings.cost_limit = kInfinity;
  std::vector<CostCurve> curves;
  for (const std::string& kind : list_preview_estimators(model, own_kind, options)) {
    const EstimatorPart& part = get_estimator_part(kind);
    const DoubleVector tolerances = grid.list_tolerances(kind, 0, grid.last_step);
    const auto& project = part.project_from_own_rows ? part.project_from_own_rows : part.project;
    const DoubleVector costs = project(model, convert_settings(kind, settings), tolerances, {});
    CostCurve& curve = curves.emplace_back(CostCurve{kind, {}, part.typical_mse});
    for (const auto [tolerance, cost] : std::views::zip(tolerances, costs)) {
      curve.projected.push_back({.estimator = kind, .tolerance = tolerance, .cost = cost});
    }
  }
  Plot plot = make_cost_plot(curves, model, grid, options);
  if (std::ranges::all_of(plot.series, [](const Series& line) { return line.points.empty(); })) {
    return {};  // Early rows may show no decay yet.
  }
  plot.notes.emplace_back(
      "The lines are projected from the run's own levels, with no repeats yet.");
  return plot;
}

}  // namespace levelscope
