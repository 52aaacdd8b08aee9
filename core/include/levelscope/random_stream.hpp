#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

namespace levelscope {

/// Identifies a stream. Streams at different addresses are independent.
struct StreamAddress {
  std::uint64_t seed = 1;
  std::uint64_t replication = 0;
  std::uint64_t purpose = 0;  ///< Makes a pilot run independent of the main run.
  std::uint64_t level = 0;
  std::uint64_t block = 0;
};

/// Eight xoshiro256++ generators side by side, seeded by Philox from an address. The lane count is
/// fixed, so the draws do not depend on the processor's vector width.
class RandomStream {
 public:
  static constexpr std::size_t kLanes = 8;
  /// Arrays are drawn in groups of this many; the rest of a last group is dropped.
  static constexpr std::size_t kGroupSize = 2 * kLanes;

  explicit RandomStream(const StreamAddress& address);

  void draw_normals(std::span<double> out);
  /// Strictly inside (0, 1).
  void draw_uniforms(std::span<double> out);

  /// Single draws, for rejection samplers and other scalar code.
  double draw_normal();
  double draw_uniform();

  // With these, the stream is a UniformRandomBitGenerator.
  using result_type = std::uint32_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() { return static_cast<result_type>(draw_uniform() * 0x1p32); }

 private:
  struct Buffer {
    std::array<double, 4 * kGroupSize> values;
    std::size_t remaining = 0;
  };

  alignas(64) std::array<std::uint64_t, 4 * kLanes> state_;
  Buffer normals_;
  Buffer uniforms_;
};

inline double RandomStream::draw_normal() {
  if (normals_.remaining == 0) {
    draw_normals(normals_.values);
    normals_.remaining = normals_.values.size();
  }
  return normals_.values[--normals_.remaining];
}

inline double RandomStream::draw_uniform() {
  if (uniforms_.remaining == 0) {
    draw_uniforms(uniforms_.values);
    uniforms_.remaining = uniforms_.values.size();
  }
  return uniforms_.values[--uniforms_.remaining];
}

}  // namespace levelscope
