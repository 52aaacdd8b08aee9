// Vectorised formula operations. Include it like <core/numerics/simd/math-inl.hpp>.
#if defined(LEVELSCOPE_EXPRESSION_OPERATIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LEVELSCOPE_EXPRESSION_OPERATIONS_INL
#undef LEVELSCOPE_EXPRESSION_OPERATIONS_INL
#else
#define LEVELSCOPE_EXPRESSION_OPERATIONS_INL
#endif

#include "core/numerics/expression/node.hpp"
#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

/// `value`, or NaN where a or b is NaN.
HWY_INLINE Vector propagate_nan(Vector a, Vector b, Vector value) {
  return hn::IfThenElse(hn::And(hn::Eq(a, a), hn::Eq(b, b)), value, hn::Add(a, b));
}

HWY_INLINE Vector compute_power(Vector a, Vector b) {
  const Vector zero = hn::Zero(kTag);
  const auto regular = hn::And(hn::Gt(a, zero), hn::IsFinite(hn::Add(a, b)));
  const auto vanishes = hn::And(hn::Eq(a, zero), hn::Gt(b, zero));
  const Vector logarithm = compute_log(hn::IfThenElse(regular, a, splat(1)));
  const Vector fast = hn::IfThenZeroElse(vanishes, compute_exp(hn::Mul(b, logarithm)));
  if (HWY_LIKELY(hn::AllTrue(kTag, hn::Or(regular, vanishes)))) {
    return fast;
  }
  std::array<double, kWidth> bases;
  std::array<double, kWidth> exponents;
  store(a, bases.data());
  store(b, exponents.data());
  for (std::size_t i = 0; i < kWidth; ++i) {
    bases[i] = apply_operation(Operation::kPower, bases[i], exponents[i]);
  }
  return hn::IfThenElse(regular, fast, load(bases.data()));
}

// Hardware division processes a wide vector a few lanes at a time. With AVX-512 it is faster to
// refine the 14-bit estimates by Newton's method; a final step on the exact residual preserves
// exactly representable results.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

/// True if no refinement step can overflow or underflow.
HWY_INLINE bool is_in_safe_range(Vector min_value, Vector max_value) {
  return hn::AllTrue(
      kTag, hn::And(hn::Gt(min_value, splat(0x1p-400)), hn::Lt(max_value, splat(0x1p400))));
}

HWY_INLINE Vector compute_quotient(Vector a, Vector b) {
  if (__builtin_cpu_is("amd")) {
    return hn::Div(a, b);  // AMD's divider processes the full vector width.
  }
  Vector inverse{_mm512_rcp14_pd(b.raw)};
  const Vector error = hn::NegMulAdd(b, inverse, splat(1));
  inverse = hn::MulAdd(inverse, hn::MulAdd(error, error, error), inverse);
  const Vector estimate = hn::Mul(a, inverse);
  if (HWY_UNLIKELY(!is_in_safe_range(hn::Min(hn::Abs(b), hn::Abs(estimate)), hn::Abs(estimate)))) {
    return hn::Div(a, b);
  }
  return hn::MulAdd(hn::NegMulAdd(estimate, b, a), inverse, estimate);
}

HWY_INLINE Vector compute_sqrt(Vector a) {
  if (HWY_UNLIKELY(!is_in_safe_range(a, a))) {
    return hn::Sqrt(a);
  }
  Vector inverse{_mm512_rsqrt14_pd(a.raw)};
  const Vector error = hn::NegMulAdd(hn::Mul(a, inverse), inverse, splat(1));
  inverse = hn::MulAdd(hn::Mul(inverse, error), evaluate_polynomial(error, 0.375, 0.5), inverse);
  const Vector estimate = hn::Mul(a, inverse);
  return hn::MulAdd(hn::NegMulAdd(estimate, estimate, a), hn::Mul(inverse, splat(0.5)), estimate);
}

#else

HWY_INLINE Vector compute_quotient(Vector a, Vector b) { return hn::Div(a, b); }
HWY_INLINE Vector compute_sqrt(Vector a) { return hn::Sqrt(a); }

#endif

/// erfc(x) for x ≥ 0, as exp(−x²)·p(t)/(1 + 2x) with t = (x − 3.75)/(x + 3.75): the form of
/// Shepherd and Laframboise, with p a Chebyshev fit accurate to 5e-16.
HWY_INLINE Vector compute_erfc(Vector x) {
  const Vector clamped = hn::Min(x, splat(26.4));
  const Vector t = hn::Div(hn::Sub(clamped, splat(3.75)), hn::Add(clamped, splat(3.75)));
  const Vector fit = evaluate_polynomial(
      t, 1.7156393793308894e-08, 4.408402946843997e-09, -2.2033135292259493e-07,
      -1.923877680336037e-08, 1.7150923111339204e-06, -1.0134378202002175e-06,
      -1.1423437095383429e-05, 2.2408825219545353e-05, 5.1641780337243345e-05,
      -0.0002901634096033081, 0.00029371530580837136, 0.001755628038773471, -0.009746579790188111,
      0.028362277113624646, -0.05869339856945808, 0.09230432118371909, -0.10880393014273909,
      0.08227673848932904, 0.0035854154854858713, -0.14024059858553858, 1.2375126308378275);
  const Vector tail = hn::Div(hn::Mul(compute_bounded_exp(hn::Neg(hn::Mul(clamped, clamped))), fit),
                              hn::MulAdd(clamped, splat(2), splat(1)));
  return hn::IfThenZeroElse(hn::Gt(x, clamped), tail);
}

HWY_INLINE Vector compute_normal_cdf(Vector x) {
  const Vector tail =
      hn::Mul(splat(0.5), compute_erfc(hn::Mul(hn::Abs(x), splat(0.7071067811865476))));
  return propagate_nan(x, x,
                       hn::IfThenElse(hn::Lt(x, hn::Zero(kTag)), tail, hn::Sub(splat(1), tail)));
}

/// For |x| ≤ ½, where 1 − erfc would cancel, uses x times a polynomial in x².
HWY_INLINE Vector compute_erf(Vector x) {
  const Vector fit = evaluate_polynomial(
      hn::Mul(x, x), 1.4725865480556744e-06, -1.4845849259707869e-05, 0.00012053335124353741,
      -0.0008548297753674966, 0.00522397737302147, -0.026866170632887928, 0.11283791670925353,
      -0.37612638903183476, 1.1283791670955126);
  const Vector far = hn::CopySign(hn::Sub(splat(1), compute_erfc(hn::Abs(x))), x);
  return hn::IfThenElse(hn::Gt(hn::Abs(x), splat(0.5)), far, hn::Mul(x, fit));
}

/// The operations of `Action::kCall`. Unary operations ignore `b`.
template <Operation Which>
HWY_INLINE Vector apply_vector_operation(Vector a, Vector b) {
  using enum Operation;
  if constexpr (Which == kExp) {
    return compute_exp(a);
  } else if constexpr (Which == kLog) {
    return compute_log(a);
  } else if constexpr (Which == kSqrt) {
    return compute_sqrt(a);
  } else if constexpr (Which == kSin) {
    return compute_sin(a);
  } else if constexpr (Which == kCos) {
    return compute_cos(a);
  } else if constexpr (Which == kTanh) {
    return propagate_nan(a, a, hn::Tanh(kTag, hn::IfThenElseZero(hn::Eq(a, a), a)));
  } else if constexpr (Which == kAtan) {
    return apply_scalar_fallback(hn::IsFinite(a), hn::Atan(kTag, a), ::atan, a);
  } else if constexpr (Which == kSinh) {
    const auto covered = hn::Lt(hn::Abs(a), splat(300));
    return apply_scalar_fallback(covered, hn::Sinh(kTag, hn::IfThenElseZero(covered, a)), ::sinh,
                                 a);
  } else if constexpr (Which == kErf) {
    return compute_erf(a);
  } else if constexpr (Which == kNormalCdf) {
    return compute_normal_cdf(a);
  } else if constexpr (Which == kDivide) {
    return compute_quotient(a, b);
  } else if constexpr (Which == kLogGammaQuantile || Which == kPoissonQuantile) {
    std::array<double, kWidth> first;
    std::array<double, kWidth> second;
    store(a, first.data());
    store(b, second.data());
    for (std::size_t i = 0; i < kWidth; ++i) {
      first[i] = apply_operation(Which, first[i], second[i]);
    }
    return load(first.data());
  } else {
    static_assert(Which == kPower);
    return compute_power(a, b);
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
