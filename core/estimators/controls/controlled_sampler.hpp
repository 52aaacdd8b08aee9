#pragma once

#include <functional>
#include <memory>

#include "levelscope/estimate.hpp"

namespace levelscope {

/// The levels that a run samples. They reference the problem's sampler, which must outlive them.
struct ControlledLevels {
  std::shared_ptr<const LevelSampler> levels;
  std::function<double()> get_pilot_cost;  ///< The cost so far of fitting weights.
};

/// If `control_variates` is set, `sampler` with a weighted sum of zero-mean control variates
/// subtracted from each value; otherwise `sampler` itself. The weights come from a pilot that is
/// independent of every run, so they add no bias.
ControlledLevels apply_control_variates(const LevelSampler& sampler,
                                        const EstimatorSettings& settings);

bool supports_control_variates(const LevelSampler& sampler);

}  // namespace levelscope
