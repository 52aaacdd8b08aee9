#pragma once

#include "core/numerics/simd/arrays.hpp"

// The vector arithmetic of the exactly simulated models. Arrays are whole groups of a batch.

namespace levelscope::dated {

/// forward ← forward · exp(x + shift)
void apply_growth(simd::In x, double shift, simd::Out forward);

/// normal ← drift · time + volatility · √time · normal: Brownian motion at a random time.
void subordinate_normals(simd::In time, double drift, double volatility, simd::Out normal);

/// Inverse Gaussian variates of mean 1 and variance 1/shape (Michael, Schucany and Haas 1976).
void make_inverse_gaussians(double shape, simd::In normal, simd::In uniform, simd::Out out);

/// uniform ← an exponential variate of mean `up` with `up_probability`, and otherwise the negative
/// of one of mean `down`.
void make_double_exponentials(double up_probability, double up, double down, simd::Out uniform);

}  // namespace levelscope::dated
