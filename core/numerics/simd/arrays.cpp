#include "core/numerics/simd/arrays.hpp"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/simd/arrays.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace levelscope::HWY_NAMESPACE {

using simd::In;
using simd::Out;

void apply_affine_kernel(In x, double scale, double shift, Out out) {
  const auto map_vector = [=](Vector v)
                              HWY_ATTR { return hn::MulAdd(splat(scale), v, splat(shift)); };
  transform_arrays(out.size(), out.data(), map_vector, x.data());
}

void add_scaled_kernel(double a, In x, double b, In y, Out out) {
  const auto map_vector = [=](Vector u, Vector v)
                              HWY_ATTR { return hn::MulAdd(splat(a), u, hn::Mul(splat(b), v)); };
  transform_arrays(out.size(), out.data(), map_vector, x.data(), y.data());
}

void sum_weighted_kernel(In weights, const double* first, std::size_t stride, Out out) {
  for (std::size_t i = 0; i < out.size(); i += 2 * kWidth) {
    Vector low = hn::Zero(kTag);
    Vector high = low;
    const double* x = first + i;
    for (const double weight : weights) {
      low = hn::MulAdd(splat(weight), load(x), low);
      high = hn::MulAdd(splat(weight), load(x + kWidth), high);
      x += stride;
    }
    store(low, &out[i]);
    store(high, &out[i + kWidth]);
  }
}

void multiply_arrays_kernel(In x, In y, Out out) {
  const auto map_vector = [](Vector u, Vector v) HWY_ATTR { return hn::Mul(u, v); };
  transform_arrays(out.size(), out.data(), map_vector, x.data(), y.data());
}

void apply_positive_part_kernel(In x, double scale, double shift, Out out) {
  const auto map_vector = [=](Vector v) HWY_ATTR {
    return clamp_negative(hn::MulAdd(splat(scale), v, splat(shift)));
  };
  transform_arrays(out.size(), out.data(), map_vector, x.data());
}

void apply_indicator_kernel(In x, double scale, double shift, double height, Out out) {
  const auto map_vector = [=](Vector v) HWY_ATTR {
    const auto pays = hn::Gt(hn::MulAdd(splat(scale), v, splat(shift)), hn::Zero(kTag));
    // 0 · v is NaN exactly where v is not finite.
    return hn::MulAdd(hn::Zero(kTag), v, hn::IfThenElseZero(pays, splat(height)));
  };
  transform_arrays(out.size(), out.data(), map_vector, x.data());
}

void apply_exp_kernel(In x, Out out) {
  const auto map_vector = [](Vector v) HWY_ATTR { return compute_exp(v); };
  transform_arrays(out.size(), out.data(), map_vector, x.data());
}

void apply_log_kernel(In x, Out out) {
  const auto map_vector = [](Vector v) HWY_ATTR { return compute_log(v); };
  transform_arrays(out.size(), out.data(), map_vector, x.data());
}

void apply_sqrt_kernel(In x, Out out) {
  const auto map_vector = [](Vector v) HWY_ATTR { return hn::Sqrt(v); };
  transform_arrays(out.size(), out.data(), map_vector, x.data());
}

std::array<double, 4> sum_powers_kernel(In x, double centre) {
  Vector first = hn::Zero(kTag);
  Vector second = first;
  Vector third = first;
  Vector fourth = first;
  const std::size_t whole = x.size() - x.size() % kWidth;
  for (std::size_t i = 0; i < whole; i += kWidth) {
    const Vector d = hn::Sub(load(&x[i]), splat(centre));
    const Vector square = hn::Mul(d, d);
    first = hn::Add(first, d);
    second = hn::Add(second, square);
    third = hn::MulAdd(square, d, third);
    fourth = hn::MulAdd(square, square, fourth);
  }
  std::array sums{sum_lanes(first), sum_lanes(second), sum_lanes(third), sum_lanes(fourth)};
  for (const double value : x.subspan(whole)) {
    double power = 1;
    for (double& sum : sums) {
      power *= value - centre;
      sum += power;
    }
  }
  return sums;
}

}  // namespace levelscope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace levelscope {

HWY_EXPORT(apply_affine_kernel);
HWY_EXPORT(add_scaled_kernel);
HWY_EXPORT(sum_weighted_kernel);
HWY_EXPORT(multiply_arrays_kernel);
HWY_EXPORT(apply_positive_part_kernel);
HWY_EXPORT(apply_indicator_kernel);
HWY_EXPORT(apply_exp_kernel);
HWY_EXPORT(apply_log_kernel);
HWY_EXPORT(apply_sqrt_kernel);
HWY_EXPORT(sum_powers_kernel);

void simd::apply_affine(In x, double scale, double shift, Out out) {
  HWY_DYNAMIC_DISPATCH(apply_affine_kernel)(x, scale, shift, out);
}

void simd::add_scaled(double a, In x, double b, In y, Out out) {
  HWY_DYNAMIC_DISPATCH(add_scaled_kernel)(a, x, b, y, out);
}

void simd::sum_weighted(In weights, const double* first, std::size_t stride, Out out) {
  HWY_DYNAMIC_DISPATCH(sum_weighted_kernel)(weights, first, stride, out);
}

void simd::multiply_arrays(In x, In y, Out out) {
  HWY_DYNAMIC_DISPATCH(multiply_arrays_kernel)(x, y, out);
}

void simd::apply_positive_part(In x, double scale, double shift, Out out) {
  HWY_DYNAMIC_DISPATCH(apply_positive_part_kernel)(x, scale, shift, out);
}

void simd::apply_indicator(In x, double scale, double shift, double height, Out out) {
  HWY_DYNAMIC_DISPATCH(apply_indicator_kernel)(x, scale, shift, height, out);
}

void simd::exp(In x, Out out) { HWY_DYNAMIC_DISPATCH(apply_exp_kernel)(x, out); }

void simd::log(In x, Out out) { HWY_DYNAMIC_DISPATCH(apply_log_kernel)(x, out); }

void simd::sqrt(In x, Out out) { HWY_DYNAMIC_DISPATCH(apply_sqrt_kernel)(x, out); }

std::array<double, 4> simd::sum_powers(In x, double centre) {
  return HWY_DYNAMIC_DISPATCH(sum_powers_kernel)(x, centre);
}

namespace {

const std::vector<std::int64_t>& get_usable_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

std::vector<std::string> simd::list_instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : get_usable_targets()) {
    names.emplace_back(hwy::TargetName(target));
  }
  return names;
}

void simd::use_instruction_set(const std::string& name) {
  for (const std::int64_t target : get_usable_targets()) {
    if (name.empty() || name == hwy::TargetName(target)) {
      hwy::GetChosenTarget().Update(target);
      return;
    }
  }
  throw std::invalid_argument("this processor lacks the instruction set " + name);
}

}  // namespace levelscope
#endif
