#pragma once

#include <memory>

#include "core/estimators/statistics/quantile_pilot.hpp"

// A quantile or a tail mean, by any estimator: a pilot locates the quantile, and the estimator then
// estimates the mean of a transform of P that equals the statistic.

namespace levelscope {

/// Replaces `EstimatorPart::run` for a quantile or a tail mean.
void run_statistic(Run& run);

/// The levels whose mean is the statistic. The original sampler must outlive them.
struct StatisticLevels {
  /// Null if the pilot alone estimates the statistic, as on an atom.
  std::shared_ptr<const LevelSampler> levels;
  double pilot_cost = 0;  ///< At `EstimatorSettings::tolerance`.
};

/// For a mean, returns `sampler` itself. Throws `Interrupted` or `RunEnded`.
StatisticLevels make_statistic_levels(const LevelSampler& sampler,
                                      const EstimatorSettings& settings, const Control& control);

}  // namespace levelscope
