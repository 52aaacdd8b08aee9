#pragma once

#include "levelscope/estimate.hpp"

// A tolerance given as a fraction of the value. A classical pilot run estimates the magnitude.

namespace levelscope {

/// True if complete `settings` request a relative tolerance.
bool has_relative_tolerance(const EstimatorSettings& settings);

/// `settings` with an absolute tolerance. Throws `RunEnded` if the pilot run does not converge.
EstimatorSettings make_absolute_settings(const LevelSampler& sampler,
                                         const EstimatorSettings& settings, const Control& control);

/// `estimate` for a relative tolerance. The cost of the magnitude is added to `pilot_cost`.
Result estimate_relative(const LevelSampler& sampler, const EstimatorSettings& settings,
                         const Control& control, const ResultListener& listener);

}  // namespace levelscope
