#pragma once

#include "levelscope/level_sampler.hpp"
#include "levelscope/table.hpp"

namespace levelscope::controls {

/// The control variates of a level, in order: basis functions of a standard normal Z, a linear
/// combination of the path's normals; the sampler's controls for the fine path; and its controls
/// for the coarse path.
struct LevelControls {
  DoubleVector direction;  ///< The coefficients of Z on the features of `Projector`.
  /// Weights for P_l and for P_l − P_(l−1). Each is empty if its variance reduction is too small.
  DoubleVector fine;
  DoubleVector difference;
  double residual_fraction = 1;  ///< The fraction of Var P_l that remains in the pilot.
  double pilot_cost = 0;

  static LevelControls fit_weights(const LevelSampler& sampler, int level, const Control& control);

  /// Samples `batch`, which may be of a finer level, and subtracts the controls.
  void sample_batch(const LevelSampler& sampler, Batch& batch) const;
};

}  // namespace levelscope::controls
