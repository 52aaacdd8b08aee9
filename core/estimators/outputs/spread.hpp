#pragma once

#include "core/catalogue/outputs.hpp"

// The variance and the standard deviation, by any estimator. A pilot estimates the mean m as c, and
// the estimator then estimates E[(P − c)²] = Var P + (m − c)². The pilot's error bounds the last
// term, which is part of the bias and of the interval.

namespace levelscope {

/// True if `estimator.statistic` is the variance or the standard deviation.
bool is_spread_statistic(const EstimatorSettings& settings);

/// That statistic of each output. `settings` are complete.
Result estimate_spread(const OutputSet& set, const EstimatorSettings& settings,
                       const Control& control, const ResultListener& listener);

/// A set whose only output is `sampler`, which must outlive it.
OutputSet make_scalar_set(const LevelSampler& sampler);

/// Levels whose error is that of the statistic, and the cost of their pilot. Throws `RunEnded`.
std::pair<std::shared_ptr<const LevelSampler>, double> make_spread_levels(
    const LevelSampler& sampler, const EstimatorSettings& settings, const Control& control);

}  // namespace levelscope
