#pragma once

#include <span>

#include "core/estimators/sampling/run.hpp"

namespace levelscope {

/// The variance of P_l on the finest row where its relative error is small.
double estimate_payoff_variance(std::span<const LevelRow> rows);

/// Adds Kahalé's two metrics to a result that has `cost` and `standard_error`: the work-normalised
/// variance, cost × error², and its reduction factor against plain Monte Carlo on the finest level
/// (or on the exact level, if there is one).
void report_efficiency(Run& run, std::span<const LevelRow> rows);

}  // namespace levelscope
