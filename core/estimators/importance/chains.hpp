#pragma once

#include <vector>

#include "core/estimators/importance/pilot.hpp"

// Markov chains in the space of the driven normals. The proposal x' = √(1 − a²)·x + a·Z (Crank and
// Nicolson's) preserves the normal distribution, so its acceptance rate does not fall with the
// dimension.

namespace levelscope::importance {

inline constexpr std::size_t kChainCount = 64;

/// The time average of one chain.
struct ChainMean {
  DoubleVector mean;
  double variance;  ///< Of the sampling error of each coordinate.
  double size;      ///< |P − centre| at the last point.
  double step;      ///< The adapted a, which is about the width of the event.
};

/// Starts from the points of `tail`, and samples the tail in proportion to |P − centre|. Each chain
/// stays near one mode of that distribution.
std::vector<ChainMean> run_tail_chains(Pilot& pilot, const PayoffTail& tail);

struct MarginCrossing {
  DoubleVector point;
  double value;  ///< P at `point`.
  double probability_bound;
};

/// Starts from plain samples, and increases `sign` times the margin until it is positive or the
/// points are rarer than `min_probability`. Returns the chains that succeed.
std::vector<MarginCrossing> cross_margin(Pilot& pilot, std::size_t margin, double sign,
                                         double min_probability);

}  // namespace levelscope::importance
