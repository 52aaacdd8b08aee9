#pragma once

#include <functional>
#include <memory>

#include "core/estimators/importance/fit.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope {

/// The levels that a run samples. They reference the problem's sampler, which must outlive them.
struct WeightedLevels {
  std::shared_ptr<const LevelSampler> levels;
  double pilot_cost = 0;
  std::optional<importance::ImportanceFit> fit;  ///< Set if `levels` are weighted.
};

/// `sampler` under importance sampling, if `estimator.importance_sampling` and a pilot call for it;
/// otherwise `sampler` itself. The pilot is independent of the run, so it adds no bias. Throws
/// `Interrupted`.
WeightedLevels apply_importance_sampling(const LevelSampler& sampler,
                                         const EstimatorSettings& settings, const Control& control);

/// Calls `run` on the result of `apply_importance_sampling`, and adds the pilot's cost and time.
Result run_with_importance(const std::function<Result(const LevelSampler&, const EstimatorSettings&,
                                                      const Control&, const ResultListener&)>& run,
                           const LevelSampler& sampler, const EstimatorSettings& settings,
                           const Control& control, const ResultListener& listener);

}  // namespace levelscope
