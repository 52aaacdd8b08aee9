#pragma once

#include "core/estimators/controls/controlled_sampler.hpp"
#include "core/estimators/importance/weighted_sampler.hpp"
#include "core/estimators/levels/level_model.hpp"
#include "core/estimators/statistic.hpp"

namespace levelscope {

/// Projects the cost of each estimator on one experiment, all pilot runs included. The sampler must
/// outlive this object.
class CostForecast {
 public:
  /// Measures the levels for about `nanoseconds`. Throws `Interrupted`, or `RunEnded` on
  /// divergence.
  CostForecast(const LevelSampler& sampler, const EstimatorSettings& settings,
               const Control& control, double nanoseconds = 3e8);

  const LevelModel& get_model() const { return model_; }
  /// The estimator kinds whose costs can be projected.
  StringList list_estimators() const;
  /// False if the quantile pilot alone gives the result, as on an atom. Costs are then unknown.
  bool can_project() const { return statistic_.levels != nullptr; }
  /// The standard deviation of P_l on the finest level.
  double get_standard_deviation() const;
  /// The cost at each of `tolerances`; `kUnknown` if a run would stop. `settings` is complete.
  DoubleVector project_costs(const EstimatorSettings& settings, const DoubleVector& tolerances,
                             const Control& control) const;

 private:
  WeightedLevels weighted_;
  ControlledLevels controlled_;
  StatisticLevels statistic_;
  double tolerance_;  ///< The tolerance of the quantile pilot.
  LevelModel model_;
};

}  // namespace levelscope
