#include <bit>

#include "core/estimators/quasi/sobol.hpp"
#include "levelscope/level_sampler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/estimators/quasi/sobol.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

using Words = hn::CappedTag<std::uint32_t, RandomStream::kGroupSize>;
using WordVector = hn::Vec<Words>;

HWY_INLINE WordVector broadcast_word(std::uint32_t value) { return hn::Set(Words(), value); }

/// In each step a bit depends only on itself and lower bits. A random odd multiplier plus a random
/// word already gives any two points the joint distribution of Owen scrambling, and so its
/// variance; the other steps remove the linear structure, which would make the errors heavy-tailed.
HWY_INLINE WordVector scramble_digits(WordVector x, const quasi::Scrambling& key) {
  x = hn::Add(hn::Mul(x, broadcast_word(key[0] | 1)), broadcast_word(key[1]));
  x = hn::Xor(x, hn::Mul(x, broadcast_word(0x9e3779b6)));
  x = hn::Add(hn::Mul(x, broadcast_word(key[2] | 1)), broadcast_word(key[3]));
  return hn::Xor(x, hn::Mul(x, broadcast_word(0x6a09e662)));
}

template <int kDistance>
HWY_INLINE WordVector swap_bits(WordVector x, std::uint32_t lower) {
  return hn::Or(hn::ShiftLeft<kDistance>(hn::And(x, broadcast_word(lower))),
                hn::And(hn::ShiftRight<kDistance>(x), broadcast_word(lower)));
}

HWY_INLINE WordVector reverse_bits(WordVector x) {
  x = swap_bits<2>(swap_bits<1>(x, 0x55555555), 0x33333333);
  x = swap_bits<8>(swap_bits<4>(x, 0x0f0f0f0f), 0x00ff00ff);
  return swap_bits<16>(x, 0x0000ffff);
}

/// Φ⁻¹(½ + q) by Wichura's rational functions (AS 241). Their outermost range, for probabilities
/// below 1.4e-11, is not needed for 32 digits.
HWY_INLINE Vector invert_centred_normal_cdf(Vector q) {
  const Vector r = hn::NegMulAdd(q, q, splat(0.180625));
  const Vector central_top = evaluate_polynomial(
      r, 2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
      13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608);
  const Vector central_bottom = evaluate_polynomial(
      r, 5226.495278852545925, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
      5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0);
  const Vector log_tail = hn::Log(kTag, hn::Sub(splat(0.5), hn::Abs(q)));
  const Vector s = hn::Sub(hn::Sqrt(hn::Neg(log_tail)), splat(1.6));
  const Vector tail_top =
      evaluate_polynomial(s, 7.7454501427834140764e-4, 0.0227238449892691845833,
                          0.24178072517745061177, 1.27045825245236838258, 3.64784832476320460504,
                          5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734);
  const Vector tail_bottom =
      evaluate_polynomial(s, 1.05075007164441684324e-9, 5.475938084995344946e-4,
                          0.0151986665636164571966, 0.14810397642748007459, 0.68976733498510000455,
                          1.6763848301838038494, 2.05319162663775882187, 1.0);
  const auto central = hn::Gt(r, hn::Zero(kTag));
  return hn::Div(hn::IfThenElse(central, hn::Mul(q, central_top), hn::CopySign(tail_top, q)),
                 hn::IfThenElse(central, central_bottom, tail_bottom));
}

void fill_sobol_points(const quasi::SobolCoordinate& coordinate,
                       const quasi::Scrambling& scrambling, std::uint64_t first, bool normal,
                       std::span<double> out) {
  constexpr std::size_t kGroup = RandomStream::kGroupSize;
  constexpr int kGroupBits = std::countr_zero(kGroup);
  const hn::RebindToSigned<Words> signed_words;
  std::uint64_t group = first / kGroup;
  std::uint32_t base = 0;
  for (std::uint64_t gray = group ^ (group >> 1); gray != 0; gray &= gray - 1) {
    base ^= coordinate.directions[kGroupBits + std::countr_zero(gray)];
  }
  // 2³² times each uniform's distance from ½, rounded down.
  alignas(64) std::array<std::int32_t, kMaxBatch> cells;
  for (std::size_t start = 0; start < out.size(); start += kGroup) {
    if (start > 0) {
      base ^= coordinate.directions[kGroupBits + std::countr_zero(++group)];
    }
    for (std::size_t i = 0; i < kGroup; i += hn::MaxLanes(Words())) {
      const WordVector point =
          hn::Xor(hn::LoadU(Words(), &coordinate.first_points[i]), broadcast_word(base));
      const WordVector digits = reverse_bits(scramble_digits(point, scrambling));
      hn::Store(hn::BitCast(signed_words, hn::Xor(digits, broadcast_word(0x80000000))),
                signed_words, &cells[start + i]);
    }
  }
  const hn::Rebind<std::int32_t, Doubles> narrow;
  for (std::size_t i = 0; i < out.size(); i += kWidth) {
    const Vector cell = hn::PromoteTo(kTag, hn::Load(narrow, &cells[i]));
    const Vector from_half = hn::MulAdd(cell, splat(0x1p-32), splat(0x1p-33));
    store(normal ? invert_centred_normal_cdf(from_half) : hn::Add(from_half, splat(0.5)), &out[i]);
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(fill_sobol_points);

void quasi::fill_sobol_uniforms(const SobolCoordinate& coordinate, const Scrambling& scrambling,
                                std::uint64_t first, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(fill_sobol_points)(coordinate, scrambling, first, false, out);
}

void quasi::fill_sobol_normals(const SobolCoordinate& coordinate, const Scrambling& scrambling,
                               std::uint64_t first, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(fill_sobol_points)(coordinate, scrambling, first, true, out);
}

}  // namespace levelscope
#endif
