#include "core/problems/dated/models/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/problems/dated/models/kernels.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::dated::HWY_NAMESPACE {

using namespace levelscope::HWY_NAMESPACE;
using simd::In;
using simd::Out;

void apply_growth_kernel(In x, double shift, Out forward) {
  for (std::size_t i = 0; i < forward.size(); i += kWidth) {
    store(load(&forward[i]) * compute_exp(load(&x[i]) + splat(shift)), &forward[i]);
  }
}

void subordinate_normals_kernel(In time, double drift, double volatility, Out normal) {
  for (std::size_t i = 0; i < normal.size(); i += kWidth) {
    const Vector random_time = load(&time[i]);
    const Vector noise = splat(volatility) * hn::Sqrt(random_time) * load(&normal[i]);
    store(hn::MulAdd(splat(drift), random_time, noise), &normal[i]);
  }
}

// The two roots are r and 1/r. Finding the larger first avoids the usual form's cancellation.
void make_inverse_gaussians_kernel(double shape, In normal, In uniform, Out out) {
  const Vector one = splat(1);
  for (std::size_t i = 0; i < out.size(); i += kWidth) {
    const Vector z = load(&normal[i]);
    const Vector y = splat(0.5 / shape) * z * z;
    const Vector root = one + y + hn::Sqrt(y * (y + splat(2)));
    store(hn::IfThenElse(load(&uniform[i]) * (one + root) < one, root, one / root), &out[i]);
  }
}

// Conditional on u < p or u ≥ p, u is still uniform, so one variate gives the sign and the size.
void make_double_exponentials_kernel(double up_probability, double up, double down, Out uniform) {
  for (std::size_t i = 0; i < uniform.size(); i += kWidth) {
    const Vector u = load(&uniform[i]);
    const auto is_up = u < splat(up_probability);
    const Vector rescaled = hn::IfThenElse(is_up, u * splat(1 / up_probability),
                                           (splat(1) - u) * splat(1 / (1 - up_probability)));
    store(hn::IfThenElse(is_up, splat(-up), splat(down)) * hn::Log(kTag, rescaled), &uniform[i]);
  }
}

}  // namespace levelscope::dated::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope::dated {

HWY_EXPORT(apply_growth_kernel);
HWY_EXPORT(subordinate_normals_kernel);
HWY_EXPORT(make_inverse_gaussians_kernel);
HWY_EXPORT(make_double_exponentials_kernel);

void apply_growth(simd::In x, double shift, simd::Out forward) {
  HWY_DYNAMIC_DISPATCH(apply_growth_kernel)(x, shift, forward);
}

void subordinate_normals(simd::In time, double drift, double volatility, simd::Out normal) {
  HWY_DYNAMIC_DISPATCH(subordinate_normals_kernel)(time, drift, volatility, normal);
}

void make_inverse_gaussians(double shape, simd::In normal, simd::In uniform, simd::Out out) {
  HWY_DYNAMIC_DISPATCH(make_inverse_gaussians_kernel)(shape, normal, uniform, out);
}

void make_double_exponentials(double up_probability, double up, double down, simd::Out uniform) {
  HWY_DYNAMIC_DISPATCH(make_double_exponentials_kernel)(up_probability, up, down, uniform);
}

}  // namespace levelscope::dated
#endif
