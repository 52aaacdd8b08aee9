#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

// Array arithmetic with the widest supported SIMD vectors. Arrays in one call have the same,
// arbitrary size, and an output may alias an input.

namespace levelscope::simd {

using In = std::span<const double>;
using Out = std::span<double>;

/// out = scale · x + shift
void apply_affine(In x, double scale, double shift, Out out);
/// out = a · x + b · y
void add_scaled(double a, In x, double b, In y, Out out);
/// out = Σ weights_k · x_k, where array x_k starts at `first + k · stride`. The size must be a
/// multiple of 16, and `out` must not alias an input.
void sum_weighted(In weights, const double* first, std::size_t stride, Out out);
/// out = x · y
void multiply_arrays(In x, In y, Out out);
/// out = max(scale · x + shift, 0); NaN stays NaN.
void apply_positive_part(In x, double scale, double shift, Out out);
/// out = height where scale · x + shift > 0, else 0; a non-finite x gives NaN.
void apply_indicator(In x, double scale, double shift, double height, Out out);

/// These treat infinities, NaN and arguments out of range as the C library does.
void exp(In x, Out out);
void log(In x, Out out);
void sqrt(In x, Out out);

/// Σ (x − centre)^k for k = 1…4.
std::array<double, 4> sum_powers(In x, double centre);

/// The instruction sets that are both built and supported, widest first.
std::vector<std::string> list_instruction_sets();
/// Dispatches to the set `name`, or to the widest if `name` is empty. For tests and benchmarks; not
/// thread-safe.
void use_instruction_set(const std::string& name);

}  // namespace levelscope::simd
