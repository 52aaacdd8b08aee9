#pragma once

#include "core/catalogue/experiment.hpp"

namespace levelscope {

/// Rewrites an experiment of an older `source_format` so that it keeps its meaning in the current
/// format. An experiment that declares no format is hand-written, and is returned unchanged.
Experiment migrate_experiment(Experiment experiment);

}  // namespace levelscope
