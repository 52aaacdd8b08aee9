#pragma once

#include "core/estimators/levels/external_pilot.hpp"

namespace levelscope {

/// The convergence test: equal sample counts on each level, and the fitted rates. The status is
/// `kConverged` once all are drawn. Uses `EstimatorPart::make_custom_levels` if it is set.
Result study_levels(const LevelSampler& sampler, const EstimatorSettings& settings,
                    const LevelStudy& study, const Control& control = {},
                    const ResultListener& listener = {});

}  // namespace levelscope
