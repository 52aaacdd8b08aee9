#pragma once

#include "core/estimators/quantum/emulation/planner.hpp"
#include "core/estimators/sampling/run.hpp"

namespace levelscope::quantum {

/// The single-core time available for the pools: the rest of `time_limit`, or else a default.
double get_pool_budget_nanoseconds(const Run& run);

/// Estimates `sum` to the run's tolerance. While the pools grow, it also runs the whole algorithm
/// at 2^k, …, 2 times the tolerance, so that a valid estimate is always available. A single term
/// with an exact distribution needs no pool. Throws `Interrupted` or `RunEnded`.
void run_emulation(Run& run, Sum sum, const Design& design);

/// Writes the costs of `plan` to `run.result`, with no estimate.
void report_projection(Run& run, const Sum& sum, const Plan& plan);

}  // namespace levelscope::quantum
