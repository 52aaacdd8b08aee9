#pragma once

// Inverse distribution functions. Each returns NaN for an invalid or NaN argument.

namespace levelscope {

/// The maximum shape of a gamma distribution, and the maximum mean of a Poisson distribution.
inline constexpr double kMaxQuantileParameter = 1e9;

/// ln of the quantile, at the probability Φ(`z`), of the gamma distribution with `shape` and scale
/// 1. The logarithm stays finite where a small `shape` makes the quantile underflow.
double compute_log_gamma_quantile(double shape, double z);

/// The smallest k with P(N ≤ k) ≥ `probability`, for a Poisson variable N with `mean`.
double compute_poisson_quantile(double mean, double probability);

}  // namespace levelscope
