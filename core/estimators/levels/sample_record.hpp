#pragma once

#include "core/estimators/levels/level_record.hpp"

// Individual samples that were drawn elsewhere. The stopping rule judges them, but cannot add any.

namespace levelscope {

/// The record of `levels`, which are consecutive from level 0, with their rows.
LevelRecord make_sample_record(std::vector<RecordedSamples> levels);

/// The multilevel estimate from all samples in the record of `sampler`. If they do not meet the
/// tolerance, the run stops and reports the sample counts that would.
Result estimate_from_record(const LevelSampler& sampler, EstimatorSettings settings,
                            const Control& control);

}  // namespace levelscope
