#include "levelscope/random_stream.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <bit>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/random/random_stream.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

using WordTag = hn::RebindToUnsigned<Doubles>;
using Words = hn::Vec<WordTag>;
constexpr WordTag kWords;
constexpr std::size_t kLanes = RandomStream::kLanes;
constexpr std::size_t kGroup = RandomStream::kGroupSize;

// Chebyshev-economised series, each within 5e-17 on its range. They are summed without fused
// multiply-adds, so that the draws have the same bits on processors that lack them.

/// −2 ln((1 + s)/(1 − s)) / s as a polynomial in s², for |s| ≤ 3 − 2√2.
constexpr std::array kLogSeries{-4.0,
                                -1.333333333333353,
                                -0.7999999999859838,
                                -0.5714285752258652,
                                -0.4444439398512226,
                                -0.36367269845502714,
                                -0.3062489384025061,
                                -0.2962101910833006};
/// sin(πt/2)/t and cos(πt/2) as polynomials in t², for |t| ≤ ½.
constexpr std::array kSineSeries{
    1.5707963267948966,     -0.6459640975062443,     0.07969262624604304,  -0.004681754132341619,
    0.00016044115074714992, -3.5986433706134926e-06, 5.633936132273839e-08};
constexpr std::array kCosineSeries{1.0,
                                   -1.2337005501361513,
                                   0.25366950789986514,
                                   -0.02086348073495352,
                                   0.0009192599500952791,
                                   -2.520013545491748e-05,
                                   4.655298729149094e-07};

template <std::size_t From = 0, std::size_t Size>
HWY_INLINE Vector evaluate_horner(const std::array<double, Size>& series, Vector x) {
  if constexpr (From + 1 == Size) {
    return splat(series[From]);
  } else {
    return hn::Add(splat(series[From]), hn::Mul(x, evaluate_horner<From + 1>(series, x)));
  }
}

HWY_INLINE Words splat_bits(double value) {
  return hn::Set(kWords, std::bit_cast<std::uint64_t>(value));
}

/// The top 52 bits as a number in [1, 2).
HWY_INLINE Vector to_unit_binade(Words word) {
  return hn::BitCast(kTag, hn::Or(hn::ShiftRight<12>(word), splat_bits(1)));
}

/// An odd multiple of 2⁻⁵³, so never 0 or 1.
HWY_INLINE Vector to_open_unit(Words word) {
  return hn::Sub(to_unit_binade(word), splat(1 - 0x1p-53));
}

/// √(−2 ln u), through u = 2^e·m with m in [√½, √2) and s = (m − 1)/(m + 1).
HWY_INLINE Vector compute_radius(Vector u) {
  const Words low = splat_bits(std::numbers::sqrt2 / 2);
  const Words shifted = hn::Add(hn::BitCast(kWords, u), hn::Sub(splat_bits(1), low));
  const Vector biased = hn::BitCast(kTag, hn::Or(hn::ShiftRight<52>(shifted), splat_bits(0x1p52)));
  const Vector e = hn::Sub(biased, splat(0x1p52 + 1023));
  const Words fraction = hn::And(shifted, hn::Set(kWords, (std::uint64_t{1} << 52) - 1));
  const Vector m = hn::BitCast(kTag, hn::Add(fraction, low));
  const Vector s = hn::Div(hn::Sub(m, splat(1)), hn::Add(m, splat(1)));
  return hn::Sqrt(hn::Add(hn::Mul(e, splat(-2 * std::numbers::ln2)),
                          hn::Mul(s, evaluate_horner(kLogSeries, hn::Mul(s, s)))));
}

/// Fills each group with two rounds of xoshiro256++ (Blackman and Vigna 2021), one word a lane,
/// passed through `first` and `second`.
template <class First, class Second>
HWY_INLINE void generate_groups(std::uint64_t* state, std::span<double> out, First first,
                                Second second) {
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    std::uint64_t* words = state + lane;
    Words a = hn::Load(kWords, words);
    Words b = hn::Load(kWords, words + kLanes);
    Words c = hn::Load(kWords, words + 2 * kLanes);
    Words d = hn::Load(kWords, words + 3 * kLanes);
    const auto draw_word = [&]() HWY_ATTR {
      const Words word = hn::Add(hn::RotateRight<41>(hn::Add(a, d)), a);
      const Words carried = hn::ShiftLeft<17>(b);
      c = hn::Xor(c, a);
      d = hn::Xor(d, b);
      b = hn::Xor(b, c);
      a = hn::Xor(a, d);
      c = hn::Xor(c, carried);
      d = hn::RotateRight<19>(d);
      return word;
    };
    for (std::size_t i = lane; i < out.size(); i += kGroup) {
      store(first(draw_word()), &out[i]);
      store(second(draw_word()), &out[i + kLanes]);
    }
    hn::Store(a, kWords, words);
    hn::Store(b, kWords, words + kLanes);
    hn::Store(c, kWords, words + 2 * kLanes);
    hn::Store(d, kWords, words + 3 * kLanes);
  }
}

void draw_uniforms_kernel(std::uint64_t* state, std::span<double> out) {
  const auto to_uniform = [](Words word) HWY_ATTR { return to_open_unit(word); };
  generate_groups(state, out, to_uniform, to_uniform);
}

/// Box–Muller. The angle is drawn in one quadrant, so it needs no range reduction; two unused bits
/// of its word select the quadrant.
void draw_normals_kernel(std::uint64_t* state, std::span<double> out) {
  generate_groups(
      state, out, [](Words word) HWY_ATTR { return compute_radius(to_open_unit(word)); },
      [](Words word) HWY_ATTR { return hn::BitCast(kTag, word); });
  for (std::size_t group = 0; group < out.size(); group += kGroup) {
    for (std::size_t i = group; i < group + kLanes; i += kWidth) {
      const Vector r = load(&out[i]);
      const Words word = hn::BitCast(kWords, load(&out[i + kLanes]));
      const Vector t = hn::Sub(to_unit_binade(word), splat(1.5));
      const Vector square = hn::Mul(t, t);
      const Vector sign = hn::BitCast(kTag, hn::ShiftLeft<63>(word));
      const Vector x = hn::Mul(hn::Xor(r, sign), evaluate_horner(kCosineSeries, square));
      const Vector y = hn::Mul(hn::Mul(r, t), evaluate_horner(kSineSeries, square));
      const auto swapped = hn::RebindMask(kTag, hn::TestBit(word, hn::Set(kWords, 2)));
      store(hn::IfThenElse(swapped, y, x), &out[i]);
      store(hn::IfThenElse(swapped, x, y), &out[i + kLanes]);
    }
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(draw_uniforms_kernel);
HWY_EXPORT(draw_normals_kernel);

namespace {

/// Runs `kernel` on the whole groups of `out`, and on a temporary group for the remainder.
void fill_array(void (*kernel)(std::uint64_t*, std::span<double>), std::uint64_t* state,
                std::span<double> out) {
  const std::size_t rest = out.size() % RandomStream::kGroupSize;
  kernel(state, out.first(out.size() - rest));
  if (rest > 0) {
    std::array<double, RandomStream::kGroupSize> group;
    kernel(state, group);
    std::copy_n(group.begin(), rest, out.last(rest).begin());
  }
}

}  // namespace

RandomStream::RandomStream(const StreamAddress& address) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const auto words = r123::Philox4x64()({{address.block, address.level, address.purpose, lane}},
                                          {{address.seed, address.replication}});
    for (std::size_t word = 0; word < 4; ++word) {
      state_[word * kLanes + lane] = words[word];
    }
  }
}

void RandomStream::draw_normals(std::span<double> out) {
  fill_array(HWY_DYNAMIC_DISPATCH(draw_normals_kernel), state_.data(), out);
}

void RandomStream::draw_uniforms(std::span<double> out) {
  fill_array(HWY_DYNAMIC_DISPATCH(draw_uniforms_kernel), state_.data(), out);
}

}  // namespace levelscope
#endif
