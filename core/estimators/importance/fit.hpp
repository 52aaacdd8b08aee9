#pragma once

#include <optional>

#include "core/estimators/importance/mixture.hpp"
#include "core/estimators/importance/screening.hpp"

// Importance sampling (Kebaier and Lelong 2018), fitted from nothing but a sampler's values at
// chosen normals:
//
//  1. screening       Is there a tail that matters? Most problems end here.
//  2. chains          Find its modes.
//  3. cross_entropy   Fit a mixture of shifts to them.
//  4. fit             Measure the gain, on the same level and on a finer one.

namespace levelscope::importance {

/// A weighted sample is `centre` + w·(P − `centre`), with the likelihood ratio w of `mixture`.
struct ImportanceFit {
  ShiftMixture mixture;
  double centre = 0;
  int first_level = 0;        ///< The coarsest level whose tail the mixture covers.
  double variance = 0;        ///< Var P, with the tail.
  double variance_ratio = 1;  ///< Var P over the variance of a weighted sample.
  double event_size = 0;      ///< Of a weighted sample in the tail.
  double min_samples = 0;     ///< As in `SamplerTraits`.
  double resolved_mass = 0;   ///< E|P − centre| in the tail; 0 if that differs between levels.
  double threshold = 0;       ///< As in `PayoffTail`.
  bool is_unbounded = false;  ///< True if the tail grows up to the range of double precision.
};

/// Uses no level below the pilot's. Returns nothing if importance sampling is not needed. Throws
/// `Interrupted`.
std::optional<ImportanceFit> fit_importance(Pilot& pilot, const ScreeningGoal& goal);

/// True if `sampler` has normals to shift, and samples cheap enough for a pilot.
bool supports_importance(const LevelSampler& sampler);

}  // namespace levelscope::importance
