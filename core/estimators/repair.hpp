#pragma once

#include <functional>

#include "levelscope/estimate.hpp"

namespace levelscope {

using EstimateFunction = std::function<Result(const LevelSampler&, const EstimatorSettings&,
                                              const Control&, const ResultListener&)>;

/// Calls `run`, and repeats it with the repair of each `IndependentCheck` that fails. The attempts
/// share the limits of `settings`, and the cost of the failed ones becomes `Result::pilot_cost`.
Result run_with_repairs(const EstimateFunction& run, const LevelSampler& sampler,
                        const EstimatorSettings& settings, const Control& control,
                        const ResultListener& listener);

}  // namespace levelscope
