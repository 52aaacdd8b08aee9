#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "levelscope/random_stream.hpp"

namespace levelscope::quasi {

inline constexpr std::size_t kMaxDimensions = 1024;
/// The length of the sequence, whose coordinates have 32 binary digits.
inline constexpr std::uint64_t kMaxPoints = std::uint64_t{1} << 32;

/// One coordinate of the Sobol sequence, bit-reversed: the leading digit is the lowest bit.
struct SobolCoordinate {
  /// Point i is the XOR of the directions at the set bits of i.
  std::array<std::uint32_t, 32> directions;
  std::array<std::uint32_t, RandomStream::kGroupSize> first_points;
};

/// From Joe and Kuo's direction numbers in Boost.Random.
const SobolCoordinate& get_sobol_coordinate(std::size_t dimension);

/// The random words that select one scrambling of a coordinate.
using Scrambling = std::array<std::uint32_t, 4>;

/// Uniforms, strictly inside (0, 1), from one coordinate of the points from `first` on, in
/// Gray-code order of their groups of 16. Both `first` and the size are whole groups, and the size
/// is at most a batch.
///
/// Each digit is flipped by a hash of the digits before it, in the manner of Owen's nested
/// scrambling: every point is uniform, and the first 2^m points are still a net.
void fill_sobol_uniforms(const SobolCoordinate& coordinate, const Scrambling& scrambling,
                         std::uint64_t first, std::span<double> out);
/// The standard normal quantiles of those uniforms.
void fill_sobol_normals(const SobolCoordinate& coordinate, const Scrambling& scrambling,
                        std::uint64_t first, std::span<double> out);

}  // namespace levelscope::quasi
