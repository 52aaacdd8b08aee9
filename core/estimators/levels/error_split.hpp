#pragma once

#include "core/estimators/levels/level_hierarchy.hpp"

namespace levelscope {

/// Splits a classical estimator's mean squared error of tolerance² between bias and variance.
inline AccuracyGoal split_error(double tolerance, bool unbiased) {
  const StoppingPolicy& policy = kDefaultPolicy;
  return {.bias = tolerance * (unbiased ? policy.unbiased_bias_fraction : policy.bias_fraction),
          .variance = tolerance * tolerance *
                      (unbiased ? policy.unbiased_variance_fraction : policy.variance_fraction),
          .weight = get_sampling_weight};
}

}  // namespace levelscope
