#include "core/numerics/random/chi_squared.hpp"

#include <algorithm>

#include "levelscope/level_sampler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/random/chi_squared.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

using simd::In;
using simd::Out;

// Marsaglia and Tsang's (2000) acceptance test, for `shape` ≥ 1. Packs the accepted variates at the
// front of `out`, which must have one vector of padding, and returns their count.
std::size_t accept_gammas_kernel(double shape, In normal, In uniform, double* out) {
  const Vector d = splat(shape - 1.0 / 3);
  const Vector c = splat(1 / std::sqrt(9 * shape - 3));
  const Vector one = splat(1);
  std::size_t accepted = 0;
  for (std::size_t i = 0; i < normal.size(); i += kWidth) {
    const Vector z = load(&normal[i]);
    const Vector root = hn::MulAdd(c, z, one);
    const auto possible = root > hn::Zero(kTag);
    const Vector v = hn::IfThenElse(possible, root * root * root, one);
    const Vector bound = hn::MulAdd(d, one - v + hn::Log(kTag, v), splat(0.5) * z * z);
    const auto passed = hn::And(possible, hn::Log(kTag, load(&uniform[i])) < bound);
    accepted += hn::CompressStore(d * v, passed, kTag, out + accepted);
  }
  return accepted;
}

// gamma ← gamma · uniform^(1/shape), which turns shape + 1 into shape.
void lower_gamma_shape_kernel(double shape, In uniform, Out gamma) {
  // A factor below e^−200 affects no price, and would produce slow subnormal numbers.
  const Vector min_power = splat(-200);
  for (std::size_t i = 0; i < gamma.size(); i += kWidth) {
    const Vector power = hn::Max(hn::Log(kTag, load(&uniform[i])) * splat(1 / shape), min_power);
    store(load(&gamma[i]) * hn::Exp(kTag, power), &gamma[i]);
  }
}

// Kahalé's Proposition J.1: the next value is unit · Gamma(N), with N ~ Poisson(F/unit). Let E be
// the first arrival of that Poisson process. If E > F/unit then N = 0 and the path is absorbed.
// Otherwise 2·Gamma(N) is a χ² with two degrees of freedom and non-centrality 2(F/unit − E), the
// sum of two squared normals. So the step needs no Poisson or gamma variate, and no rejection.
void step_square_root_kernel(double unit, In uniform, In first_normal, In second_normal,
                             Out forward) {
  const Vector spread = splat(std::sqrt(unit / 2));
  for (std::size_t i = 0; i < forward.size(); i += kWidth) {
    const Vector remaining =
        hn::MulAdd(splat(unit), hn::Log(kTag, load(&uniform[i])), load(&forward[i]));
    const Vector x =
        hn::MulAdd(spread, load(&first_normal[i]), hn::Sqrt(clamp_negative(remaining)));
    const Vector y = spread * load(&second_normal[i]);
    store(hn::IfThenZeroElse(remaining < hn::Zero(kTag), hn::MulAdd(x, x, y * y)), &forward[i]);
  }
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(accept_gammas_kernel);
HWY_EXPORT(lower_gamma_shape_kernel);
HWY_EXPORT(step_square_root_kernel);

std::size_t round_up_to_groups(double count) {
  const auto requested = static_cast<std::size_t>(std::min(count, kMaxBatch - 1.0));
  return (requested / RandomStream::kGroupSize + 1) * RandomStream::kGroupSize;
}

void draw_gammas(double shape, RandomStream& random, simd::Out out) {
  BatchArray normals;
  BatchArray uniforms;
  BatchArray accepted;
  for (simd::Out remaining = out; !remaining.empty();) {
    const std::size_t size = round_up_to_groups(1.05 * static_cast<double>(remaining.size()));
    random.draw_normals(normals.first(size));
    random.draw_uniforms(uniforms.first(size));
    const std::size_t passed = HWY_DYNAMIC_DISPATCH(accept_gammas_kernel)(
        shape < 1 ? shape + 1 : shape, normals.first(size), uniforms.first(size),
        accepted.values.data());
    const std::size_t taken = std::min(passed, remaining.size());
    std::copy_n(accepted.values.begin(), taken, remaining.begin());
    remaining = remaining.subspan(taken);
  }
  if (shape < 1) {
    random.draw_uniforms(uniforms.first(out.size()));
    HWY_DYNAMIC_DISPATCH(lower_gamma_shape_kernel)(shape, uniforms.first(out.size()), out);
  }
}

void step_square_root(double unit, simd::In uniform, simd::In first_normal, simd::In second_normal,
                      simd::Out forward) {
  HWY_DYNAMIC_DISPATCH(step_square_root_kernel)
  (unit, uniform, first_normal, second_normal, forward);
}

}  // namespace levelscope
#endif
