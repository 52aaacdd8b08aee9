#include "core/numerics/expression/interval.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numerics/expression/node.hpp"

namespace levelscope {
namespace {

constexpr double kUnbounded = std::numeric_limits<double>::infinity();

Interval multiply_intervals(Interval a, Interval b) {
  // An infinite bound is never attained, so its product with 0 is 0.
  const auto multiply = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  const auto [low, high] = std::minmax({multiply(a.low, b.low), multiply(a.low, b.high),
                                        multiply(a.high, b.low), multiply(a.high, b.high)});
  return {low, high};
}

Interval invert_interval(Interval x) {
  if ((x.low < 0 && x.high > 0) || (x.low == 0 && x.high == 0)) {
    return {};
  }
  return {x.high == 0 ? -kUnbounded : 1 / x.high, x.low == 0 ? kUnbounded : 1 / x.low};
}

Interval bound_magnitude(Interval x) {
  return {std::max({x.low, -x.high, 0.0}), std::max(-x.low, x.high)};
}

Interval bound_power(Interval base, Interval exponent) {
  const double n = exponent.low;
  const bool is_integer = n == exponent.high && n == std::floor(n);
  if (is_integer && n < 0) {
    return invert_interval(bound_power(base, {-n, -n}));
  }
  if (is_integer) {
    const Interval x = std::fmod(n, 2) == 0 ? bound_magnitude(base) : base;
    return {std::pow(x.low, n), std::pow(x.high, n)};
  }
  if (base.low < 0 && n != exponent.high) {
    return {};
  }
  const Interval product =
      multiply_intervals({std::log(std::max(base.low, 0.0)), std::log(base.high)}, exponent);
  return {std::exp(product.low), std::exp(product.high)};
}

/// For a sinusoid `operation` that has a maximum at `peak`.
Interval bound_sinusoid(Operation operation, Interval x, double peak) {
  constexpr double kPeriod = 2 * std::numbers::pi;
  if (!(x.get_width() < kPeriod)) {
    return {-1, 1};
  }
  const auto contains_phase = [&](double phase) {
    return std::ceil((x.low - phase) / kPeriod) <= (x.high - phase) / kPeriod;
  };
  const Interval ends =
      make_hull(apply_operation(operation, x.low, 0), apply_operation(operation, x.high, 0));
  return {contains_phase(peak + std::numbers::pi) ? -1 : ends.low,
          contains_phase(peak) ? 1 : ends.high};
}

Interval bound_operation(Operation operation, Interval a, Interval b) {
  const auto apply = [&](double x, double y) { return apply_operation(operation, x, y); };
  switch (operation) {
    case Operation::kLog:
    case Operation::kSqrt:
      return {apply(std::max(a.low, 0.0), 0), apply(a.high, 0)};
    case Operation::kExp:
    case Operation::kTanh:
    case Operation::kAtan:
    case Operation::kSinh:
    case Operation::kErf:
    case Operation::kNormalCdf:
    case Operation::kFloor:
    case Operation::kAdd:
    case Operation::kMin:
    case Operation::kMax:
      return {apply(a.low, b.low), apply(a.high, b.high)};
    case Operation::kAbs:
      return bound_magnitude(a);
    case Operation::kSin:
      return bound_sinusoid(operation, a, std::numbers::pi / 2);
    case Operation::kCos:
      return bound_sinusoid(operation, a, 0);
    case Operation::kSubtract:
      return {a.low - b.high, a.high - b.low};
    case Operation::kMultiply:
    case Operation::kGate:
      return multiply_intervals(a, b);
    case Operation::kDivide:
      return multiply_intervals(a, invert_interval(b));
    case Operation::kPower:
      return bound_power(a, b);
    case Operation::kLess:
    case Operation::kLessOrEqual:
      return {apply(a.high, b.low), apply(a.low, b.high)};
    case Operation::kEqual:
      return {a.low == b.high && a.high == b.low ? 1.0 : 0.0,
              a.low <= b.high && b.low <= a.high ? 1.0 : 0.0};
    case Operation::kPoissonQuantile:
      return {0, kUnbounded};
    default:
      return {};
  }
}

}  // namespace

Interval make_hull(double a, double b) { return {std::min(a, b), std::max(a, b)}; }

Interval apply_interval_operation(Operation operation, Interval a, Interval b) {
  const Interval range = bound_operation(operation, a, b);
  return range.low <= range.high ? range : Interval();
}

IntervalProgram::IntervalProgram(const Expression& formula) {
  make_fold<std::size_t>([&](const Expression& part, std::size_t first, std::size_t second) {
    const ExpressionNode& node = part.get_node();
    instructions_.push_back({node.operation, node.value, node.variable, first, second});
    return instructions_.size() - 1;
  })(formula);
  results_.resize(instructions_.size());
}

Interval IntervalProgram::compute_range(std::span<const Interval> variables) {
  for (std::size_t i = 0; i < instructions_.size(); ++i) {
    const auto& [operation, value, variable, first, second] = instructions_[i];
    if (operation == Operation::kConstant) {
      results_[i] = {value, value};
    } else if (operation == Operation::kVariable) {
      results_[i] = variable < variables.size() ? variables[variable] : Interval();
    } else if (operation == Operation::kMultiply && first == second) {
      results_[i] = bound_power(results_[first], {2, 2});
    } else {
      results_[i] = apply_interval_operation(operation, results_[first], results_[second]);
    }
  }
  return results_.back();
}

}  // namespace levelscope
