#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace levelscope::quasi {

/// A level's current error, and its rate of decrease with more samples.
struct LevelError {
  double samples = 0;
  double error_variance = 0;  ///< The variance of its mean at `samples`.
  double order = 1;           ///< Doubling `samples` divides `error_variance` by 2^order.
  double cost = 1;            ///< Per sample.
};

/// Repeatedly doubles the level with the largest variance reduction per cost, until the total
/// variance is ≤ `max_variance`. A sample count is infinite if that is impossible.
inline std::vector<LevelError> allocate_by_doubling(std::vector<LevelError> levels,
                                                    double max_variance) {
  while (true) {
    double excess = -max_variance;
    for (const LevelError& level : levels) {
      excess += level.error_variance;
    }
    if (!(excess > 0)) {
      return levels;
    }
    // The reduction is capped at `excess`, so the last doubling is a cheap one. Logarithms keep the
    // ratio from underflowing.
    LevelError& best = *std::ranges::max_element(levels, {}, [&](const LevelError& level) {
      const double removed = level.error_variance * (1 - std::exp2(-level.order));
      return std::log(std::min(removed, excess)) - std::log(level.samples) - std::log(level.cost);
    });
    best.samples *= 2;
    best.error_variance *= std::exp2(-best.order);
    if (std::isinf(best.samples)) {
      return levels;
    }
  }
}

}  // namespace levelscope::quasi
