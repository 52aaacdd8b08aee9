// Vector maths for kernels, compiled once per instruction set. Include it after
// <hwy/foreach_target.h>, and only from a kernel's source file. The guard toggles for each pass.
#if defined(LEVELSCOPE_SIMD_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LEVELSCOPE_SIMD_MATH_INL
#undef LEVELSCOPE_SIMD_MATH_INL
#else
#define LEVELSCOPE_SIMD_MATH_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

static_assert(!HWY_HAVE_SCALABLE,
              "Kernels stride by MaxLanes, which is only a bound on this target.");

/// The widest vector of doubles whose lanes divide a batch.
using Doubles = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Doubles>;
inline constexpr Doubles kTag;
inline constexpr std::size_t kWidth = hn::MaxLanes(Doubles());

HWY_INLINE Vector splat(double value) { return hn::Set(kTag, value); }
HWY_INLINE Vector load(const double* from) { return hn::LoadU(kTag, from); }
HWY_INLINE void store(Vector value, double* to) { hn::StoreU(value, kTag, to); }
HWY_INLINE double sum_lanes(Vector value) { return hn::GetLane(hn::SumOfLanes(kTag, value)); }

/// max(x, 0), propagating NaN so that a failed path is not counted as a zero payoff.
HWY_INLINE Vector clamp_negative(Vector x) {
  return hn::IfThenZeroElse(hn::Lt(x, hn::Zero(kTag)), x);
}

/// Applies a C library function per lane, for the rare arguments outside the vector code's range.
HWY_NOINLINE inline void apply_to_lanes(double (*function)(double), double* lanes) {
  for (std::size_t i = 0; i < kWidth; ++i) {
    lanes[i] = function(lanes[i]);
  }
}

/// `fast` where `covered`, and the C library's function of x in the other lanes.
HWY_INLINE Vector apply_scalar_fallback(hn::Mask<Doubles> covered, Vector fast,
                                        double (*function)(double), Vector x) {
  if (HWY_LIKELY(hn::AllTrue(kTag, covered))) {
    return fast;
  }
  std::array<double, kWidth> lanes;
  store(x, lanes.data());
  apply_to_lanes(function, lanes.data());
  return hn::IfThenElse(covered, fast, load(lanes.data()));
}

/// Coefficients are in order of decreasing power.
template <class... Rest>
HWY_INLINE Vector evaluate_polynomial(Vector x, double leading, Rest... rest) {
  Vector sum = splat(leading);
  ((sum = hn::MulAdd(sum, x, splat(rest))), ...);
  return sum;
}

/// For |x| ≤ 700 only: 2^k · exp(r) for a small r, by a Taylor series.
HWY_INLINE Vector compute_bounded_exp(Vector x) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // A table of 2^(j/16) in two registers halves the length of the series.
  alignas(64) static constexpr double kPowers[16] = {1.0,
                                                     1.0442737824274138,
                                                     1.0905077326652577,
                                                     1.1387886347566916,
                                                     1.189207115002721,
                                                     1.241857812073484,
                                                     1.2968395546510096,
                                                     1.3542555469368927,
                                                     1.4142135623730951,
                                                     1.4768261459394993,
                                                     1.5422108254079407,
                                                     1.6104903319492543,
                                                     1.681792830507429,
                                                     1.7562521603732995,
                                                     1.8340080864093424,
                                                     1.9152065613971474};
  // Adding this rounds to a multiple of 1/16, stored in the low mantissa bits.
  const Vector rounder = splat(0x1.8p48);
  const Vector rounded = hn::MulAdd(x, splat(1.4426950408889634), rounder);
  const Vector k = hn::Sub(rounded, rounder);
  const Vector r = hn::NegMulAdd(k, splat(1.9082149292705877e-10),
                                 hn::NegMulAdd(k, splat(0.6931471803691238), x));
  const Vector power{_mm512_permutex2var_pd(load(kPowers).raw, _mm512_castpd_si512(rounded.raw),
                                            load(kPowers + 8).raw)};
  const Vector series =
      evaluate_polynomial(r, 1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1.0);
  return Vector{
      _mm512_maskz_scalef_pd(0xFF, hn::MulAdd(hn::Mul(power, r), series, power).raw, k.raw)};
#else
  // Adding this rounds to an integer, stored in the low mantissa bits.
  const Vector rounder = splat(0x1.8p52);
  const Vector rounded = hn::MulAdd(x, splat(1.4426950408889634), rounder);
  const Vector k = hn::Sub(rounded, rounder);
  const Vector r = hn::NegMulAdd(k, splat(1.9082149292705877e-10),
                                 hn::NegMulAdd(k, splat(0.6931471803691238), x));
  // Estrin's scheme: the pairs of terms have no data dependencies.
  const Vector r2 = hn::Mul(r, r);
  const Vector r4 = hn::Mul(r2, r2);
  const Vector low = hn::MulAdd(evaluate_polynomial(r, 0.008333333333326136, 0.04166666666662413),
                                r2, evaluate_polynomial(r, 0.1666666666666667, 0.5000000000000001));
  const Vector middle =
      hn::MulAdd(evaluate_polynomial(r, 2.75572554044176e-06, 2.4801521299750923e-05), r2,
                 evaluate_polynomial(r, 0.00019841269874817515, 0.001388888891721154));
  const Vector high = evaluate_polynomial(r, 2.5105215165649368e-08, 2.7620086491464514e-07);
  const Vector rest = hn::MulAdd(hn::MulAdd(high, r4, middle), r4, low);
  const Vector series = hn::Add(hn::MulAdd(rest, r2, r), splat(1));
  const hn::RebindToUnsigned<Doubles> bits;
  return hn::BitCast(
      kTag, hn::Add(hn::BitCast(bits, series), hn::ShiftLeft<52>(hn::BitCast(bits, rounded))));
#endif
}

// These four are valid for every argument, including infinities and NaN.

HWY_INLINE Vector compute_exp(Vector x) {
  // A narrow Gaussian underflows almost everywhere, where the scalar function is very slow.
  const auto underflows = hn::Lt(x, splat(-746));
  const auto covered = hn::Or(hn::Lt(hn::Abs(x), splat(700)), underflows);
  return apply_scalar_fallback(covered, hn::IfThenZeroElse(underflows, compute_bounded_exp(x)),
                               ::exp, x);
}

HWY_INLINE Vector compute_log(Vector x) {
  const auto covered = hn::And(hn::Gt(x, splat(std::numeric_limits<double>::min())),
                               hn::Lt(x, splat(std::numeric_limits<double>::max())));
  return apply_scalar_fallback(covered, hn::Log(kTag, hn::IfThenElse(covered, x, splat(1))), ::log,
                               x);
}

HWY_INLINE Vector compute_sin(Vector x) {
  const auto covered = hn::Lt(hn::Abs(x), splat(39000));
  return apply_scalar_fallback(covered, hn::Sin(kTag, hn::IfThenElseZero(covered, x)), ::sin, x);
}

HWY_INLINE Vector compute_cos(Vector x) {
  const auto covered = hn::Lt(hn::Abs(x), splat(39000));
  return apply_scalar_fallback(covered, hn::Cos(kTag, hn::IfThenElseZero(covered, x)), ::cos, x);
}

/// out[i] = function(inputs[i]…) for any size. The function is a lambda marked `HWY_ATTR`.
template <class Function, class... Inputs>
HWY_INLINE void transform_arrays(std::size_t size, double* out, const Function& function,
                                 const Inputs*... inputs) {
  const std::size_t whole = size - size % kWidth;
  for (std::size_t i = 0; i < whole; i += kWidth) {
    store(function(load(inputs + i)...), out + i);
  }
  for (std::size_t i = whole; i < size; ++i) {
    out[i] = hn::GetLane(function(splat(inputs[i])...));
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
