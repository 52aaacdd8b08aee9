#pragma once

#include <span>

#include "core/problems/vix/factor.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope::vix {

/// A quadrature rule on the nodes of a factor.
struct WeightedRule {
  WeightedRule(const Factor& factor, DoubleVector node_weights);

  DoubleVector weights;       ///< Padded like the factor's rows.
  DoubleVector loadings;      ///< Of Y = Σ w·G / Σ w, the mean shift of the log curve.
  double shift_variance = 0;  ///< Of Y.
};

/// A rule's results for each sample of a batch.
struct WindowSums {
  BatchArray vix_squared;  ///< Σ w · exp(G − ½ Var G)
  BatchArray mean_shift;   ///< Y
};

/// Draws a curve for each sample of the batch, with `factor.rank` calls of `Batch::drive`, and
/// applies two rules to it.
void sum_over_window(const Factor& factor, const WeightedRule& fine, const WeightedRule& coarse,
                     const Batch& batch, WindowSums& fine_sums, WindowSums& coarse_sums);

}  // namespace levelscope::vix
