#pragma once

#include <span>

#include "core/catalogue/outputs.hpp"

namespace levelscope {

/// Estimates output i of `set` to `tolerances[i]`. Each is judged by a scalar run of `estimate`, so
/// it gets every check. The runs of a group share their samples, and are repeated until all hold on
/// the final ones. `settings` are complete, and their limits apply to the total.
Result estimate_outputs(const OutputSet& set, const EstimatorSettings& settings,
                        std::span<const double> tolerances, const Control& control,
                        const ResultListener& listener = {});

}  // namespace levelscope
