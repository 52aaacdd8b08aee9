#pragma once

#include "core/problems/dated/models/levy.hpp"

namespace levelscope::dated {

/// Fills an array with independent jump sizes Y.
using JumpSizes = std::function<void(RandomStream&, simd::Out)>;

/// The sum of `count` > 0 jump sizes, whose magnitude increases with the standard `normal`.
using JumpSum = std::function<double(double count, double normal, RandomStream&)>;

/// L(t) = σW(t), plus independent jumps at the rate λ. `transform` is z ↦ E[exp(zY)].
LevySpec read_jump_diffusion(const Table& model, double maturity,
                             const std::function<Complex(Complex)>& transform,
                             const JumpSizes& draw_sizes, const JumpSum& sum_sizes);

/// Appends `volatility` and `jump_rate`.
void add_jump_keys(std::vector<Key>& keys);

}  // namespace levelscope::dated
