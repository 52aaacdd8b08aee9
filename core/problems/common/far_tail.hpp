#pragma once

#include <string>

#include "core/numerics/expression/expression.hpp"
#include "levelscope/level_sampler.hpp"

// For a large log-price deviation, most of the mean comes from paths too rare to be sampled. The
// sample variance is then small and the estimate far too low. Every family counts that contribution
// as bias, by this rule.

namespace levelscope {

/// The fraction of a lognormal's mean in its unsampled tail. `deviation` is that of its logarithm.
double compute_tail_fraction(double deviation);

/// The inverse of `compute_tail_fraction`.
double invert_tail_fraction(double fraction);

/// The log deviation of a lognormal whose coefficient of variation is `ratio`.
double compute_log_deviation(double ratio);

/// The contribution of the unsampled tail to a payoff's expectation.
class FarTail {
 public:
  FarTail() = default;
  /// For `weight` · `payoff` of the price (variable 0), whose mean is `forward` and whose logarithm
  /// has standard deviation `deviation`. `cause` starts the warning, as in "With σ√T = 5".
  FarTail(const Expression& payoff, double weight, double forward, double deviation,
          std::string cause = {});

  double get_bias() const { return bias_; }
  void update_assessment(Assessment& assessment) const;

 private:
  double bias_ = 0;
  std::string warning_;
};

}  // namespace levelscope
