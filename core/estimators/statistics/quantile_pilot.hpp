#pragma once

#include <optional>

#include "core/estimators/sampling/run.hpp"
#include "core/estimators/statistics/cdf_estimate.hpp"
#include "core/estimators/statistics/histogram_sampler.hpp"

namespace levelscope {

inline bool is_mean_statistic(const EstimatorSettings& settings) {
  return !settings.options.has_key("statistic") ||
         settings.options.get_string("statistic") == "mean";
}

/// A quantile or a tail mean, expanded around the quantile as the mean of a transform of P.
struct Expansion {
  bool tail_mean = false;
  double probability = 0;
  QuantileWindow window;  ///< Its centre is θ.
  double ramp = 0;        ///< For a quantile: h.
  ValueGrid grid;         ///< Around θ.

  /// For a tail mean, θ + (P − θ)⁺/(1 − p), whose mean is minimal and exact at the quantile. For a
  /// quantile, the Newton step θ + (p − K(P))/density, where K falls from 1 to 0 across θ ± h. Both
  /// are Lipschitz in P, so fine levels retain the scheme's β.
  ValueTransform make_transform() const;
};

/// The h at which smoothing shifts the quantile of a smooth distribution by about `tolerance` / 16.
double choose_ramp_width(const QuantileWindow& window, double probability, double tolerance);

/// The pilot of a quantile or a tail mean, charged to `pilot_cost`. Where the distribution has no
/// density, the pilot continues to the tolerance, stores the estimate in `run.result` and returns
/// `nullopt`. `uncorrected` requests a θ accurate enough to need no later correction. Throws
/// `Interrupted` or `RunEnded`.
std::optional<Expansion> locate_quantile(Run& run, bool uncorrected);

/// Estimates a quantile by the distribution-free pilot alone. Throws `Interrupted` or `RunEnded`.
void estimate_quantile_by_pilot(Run& run);

}  // namespace levelscope
