#pragma once

#include <span>

#include "core/estimators/levels/level_model.hpp"
#include "core/studies/sweep.hpp"

namespace levelscope {

/// One estimator's cost against its MSE: projected costs, shifted in MSE to fit measured runs.
struct CostCurve {
  std::string kind;
  std::vector<SweepPoint> projected;  ///< At decreasing tolerances.
  double mse_ratio;                   ///< MSE / tolerance²; a prior until `add_runs` fits it.
  std::vector<SweepPoint> runs;
  Failure failure;  ///< The first among the points given to `add_runs`.

  /// Stores the measured points, and fits `mse_ratio`. Call it once.
  void add_runs(const std::vector<SweepPoint>& points);
  /// NaN outside the projected range.
  double interpolate_cost(double mse) const;
};

/// Explains each line that differs from its runs, has no runs, or ends before `smallest_mse`.
StringList make_agreement_notes(std::span<const CostCurve> curves, double smallest_mse);

/// Defines the slopes, and explains any that differs from the exponent implied by the level rates.
StringList make_exponent_notes(std::span<const CostExponent> exponents, const LevelModel& model,
                               double smallest_mse);

}  // namespace levelscope
