#include "core/estimators/cost_forecast.hpp"

#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"

namespace levelscope {

CostForecast::CostForecast(const LevelSampler& sampler, const EstimatorSettings& settings,
                           const Control& control, double nanoseconds)
    : weighted_(apply_importance_sampling(sampler, settings, control)),
      controlled_(apply_control_variates(*weighted_.levels, settings)),
      statistic_(make_statistic_levels(*controlled_.levels, settings, control)),
      tolerance_(settings.tolerance),
      model_(LevelModel::measure_levels(can_project() ? *statistic_.levels : sampler, settings.seed,
                                        control, nanoseconds)) {}

StringList CostForecast::list_estimators() const { return estimators_for(model_.get_sampler()); }

double CostForecast::get_standard_deviation() const {
  return std::sqrt(model_.get_fine_variance(model_.get_traits().last_level));
}

DoubleVector CostForecast::project_costs(const EstimatorSettings& settings,
                                         const DoubleVector& tolerances,
                                         const Control& control) const {
  if (!can_project() ||
      !is_estimator_applicable(get_catalogue().get_entry(Role::kEstimator, settings.kind),
                               model_.get_sampler())) {
    return DoubleVector(tolerances.size(), kUnknown);
  }
  DoubleVector costs =
      get_estimator_part(settings.kind).project(model_, settings, tolerances, control);
  for (std::size_t i = 0; i < costs.size(); ++i) {
    // The quantile pilot's error is about √tolerance, capped at a fraction of the tail's scale.
    costs[i] += statistic_.pilot_cost * std::max(tolerance_ / tolerances[i], 1.0);
    costs[i] += weighted_.pilot_cost + controlled_.get_pilot_cost();
  }
  return costs;
}

}  // namespace levelscope
