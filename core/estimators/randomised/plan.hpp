#pragma once

#include "core/estimators/levels/level_model.hpp"
#include "core/estimators/randomised/level_distribution.hpp"
#include "core/estimators/sampling/run.hpp"

namespace levelscope::randomised {

/// The parameters of Z = Σ a_l + (P_N − P_(N−1) − a_N) / p_N, fixed before the first draw.
struct SingleTermPlan {
  LevelDistribution distribution;
  /// The a_l, from level 0: the pilot's means, and 0 outside its levels. They do not change E Z,
  /// and remove the variance due to the choice of level.
  DoubleVector centres;
  double bias = 0;
  double variance_goal = 0;  ///< The target variance of the mean of all draws.
};

/// Runs the pilot, and adds a note on whether the estimator is unbiased or truncated.
SingleTermPlan plan_single_term(Run& run);

/// The projected cost of a run; NaN if no level meets the bias bound.
double project_single_term(const LevelModel& model, double tolerance,
                           std::optional<int> fixed_level);

}  // namespace levelscope::randomised
