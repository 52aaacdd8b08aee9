#pragma once

#include "levelscope/estimate.hpp"

namespace levelscope {

/// True if the estimate consists of several scalar runs: for several outputs, or for a variance.
bool is_composite_run(const LevelSampler& sampler, const EstimatorSettings& settings);

/// Runs them to the tolerance, which may be relative. `settings` are complete.
Result run_composite(const LevelSampler& sampler, const EstimatorSettings& settings,
                     const Control& control, const ResultListener& listener);

}  // namespace levelscope
