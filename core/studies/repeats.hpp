#pragma once

#include <vector>

#include "core/studies/timed_run.hpp"

namespace levelscope {

/// True if [`low`, `high`] contains `value`, up to rounding: an exact run's interval has no width.
bool covers_value(double low, double high, double value);

/// The fields of a `Result` that repeated runs need.
struct Repeat {
  Basis basis = Basis::kMeasured;
  double estimate = kUnknown;
  double low = kUnknown;
  double high = kUnknown;
  double bias = kUnknown;
  double cost = kUnknown;  ///< Pilot included.
  double pilot_cost = 0;
  Failure failure;
};

/// Appends `count` independent runs, in parallel. Their replication indices start at
/// `settings.replication + repeats.size()`. Throws `Interrupted`, and then appends none.
void add_repeats(std::vector<Repeat>& repeats, int count, const LevelSampler& sampler,
                 const EstimatorSettings& settings, const Control& control);

/// Like `get_failure`, but a projection also fails, because it has no estimate.
Failure get_estimate_failure(const Result& result);

/// Over the repeats that converged to an estimate.
struct RepeatSummary {
  int converged = 0;
  double cost = kUnknown;
  double pilot_cost = kUnknown;
  double mean = kUnknown;
  /// With no reference value: the variance of the estimates plus their estimated bias squared.
  double mse = kUnknown;
  double coverage = kUnknown;
  Failure failure;  ///< Of the first repeat that diverged or, if none did, that stopped.
};

RepeatSummary summarise_repeats(const std::vector<Repeat>& repeats, double reference_value);

}  // namespace levelscope
