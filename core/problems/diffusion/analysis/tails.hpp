#pragma once

#include "core/problems/diffusion/analysis/hazards.hpp"

namespace levelscope::sde {

/// The θ_j in dV = … dt + V Σ θ_j dW_j. Empty if the diffusion grows sublinearly in V, whose tail
/// is then thin.
std::vector<Expression> get_asymptotic_volatility(const Dynamics& model, const Equation& equation,
                                                  double maturity);

/// The log deviation of a lognormal with the same unsampled fraction of its mean (see far_tail.hpp)
/// as the variable. The paths that carry the mean have their noise tilted by θ, and each has its
/// own ∫θ² dt, which decays under a mean-reverting drift.
double estimate_log_deviation(const ModelAnalysis& analysis, const Equation& equation,
                              double maturity);

}  // namespace levelscope::sde
