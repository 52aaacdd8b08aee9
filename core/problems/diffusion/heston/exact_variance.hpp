#pragma once

#include "core/numerics/simd/arrays.hpp"
#include "core/problems/diffusion/heston/parameters.hpp"
#include "core/problems/diffusion/model/dynamics.hpp"

// The Heston model with the variance drawn from its exact distribution at each grid point. A coarse
// path uses a subset of these points, so only I = ∫v dt differs between levels. Given v, the log
// price increment is normal with mean (ρ/ξ)(Δv − κθh + κI) − I/2 and variance (1 − ρ²)I.

namespace levelscope::sde {

inline constexpr const char* kExactVariance = "exact-variance";

/// Advances each `variance` by `time`. `normal` supplies one of its standard normal draws.
void step_variance(const Heston& p, double time, RandomStream& random, simd::In normal,
                   simd::Out variance);

/// The contribution of a segment of the variance path to the log price, excluding growth.
struct VarianceSegment {
  Expression integral;    ///< I
  Expression martingale;  ///< ∫√v dB, where B drives the variance. Its mean is exactly 0.
  Expression mean;
  Expression variance;

  /// Over `time`, in steps of length `h`. `ends` is the sum of the variance at both ends of each.
  VarianceSegment(const Heston& p, const Expression& time, const Expression& h,
                  const Expression& ends, const Expression& increment);
};

/// The scheme divides by ξ, and its draws cannot be differentiated for a Greek.
bool supports_exact_variance(const Experiment& experiment);

/// With ρ > 0, a step of about 1/(ρξ) or more gives the price an infinite variance.
bool has_heavy_tail(const Experiment& experiment);

/// Sets the scheme as `model.custom_step`. `variable` holds the variance.
void use_exact_variance(const Heston& p, const Expression& growth, std::size_t variable,
                        Dynamics& model);

}  // namespace levelscope::sde
