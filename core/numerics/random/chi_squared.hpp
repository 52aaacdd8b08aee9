#pragma once

#include "core/numerics/simd/arrays.hpp"
#include "levelscope/random_stream.hpp"

// Gamma and non-central χ² variates. Array sizes are multiples of `RandomStream::kGroupSize`.

namespace levelscope {

/// Fills `out`, at most one batch, with gamma variates of the given `shape` and scale 1.
void draw_gammas(double shape, RandomStream& random, simd::Out out);

/// An exact step of dF = σ√F dW, where `unit` is σ²·time/2.
void step_square_root(double unit, simd::In uniform, simd::In first_normal, simd::In second_normal,
                      simd::Out forward);

/// The smallest multiple of the group size above `count`, capped at `kMaxBatch`.
std::size_t round_up_to_groups(double count);

}  // namespace levelscope
