#include <numbers>

#include "core/numerics/expression/expression.hpp"
#include "core/numerics/expression/node.hpp"

namespace levelscope {
namespace {

using enum Operation;

/// outer′ · inner′. Where an inner function with kinks has zero slope, the result is 0 even if
/// outer′ is infinite, so sqrt(max(x, 0)) has slope 0, not NaN, for x < 0.
Expression apply_chain_rule(const Expression& outer_slope, const Expression& inner_slope) {
  return make_node(inner_slope.get_node().kinks.empty() ? kMultiply : kGate, inner_slope,
                   outer_slope);
}

/// f′(u), given f = f(u).
Expression differentiate_unary(const Expression& f, const Expression& u) {
  switch (f.get_node().operation) {
    case kExp:
      return f;
    case kLog:
      return make_node(kPower, u, -1);
    case kSqrt:
      return 0.5 * make_node(kPower, u, -0.5);
    case kAbs:
      return make_node(kLess, 0, u) - make_node(kLess, u, 0);
    case kSin:
      return make_node(kCos, u);
    case kCos:
      return -make_node(kSin, u);
    case kAtan:
      return 1 / (1 + u * u);
    case kSinh:
      return 0.5 * (make_node(kExp, u) + make_node(kExp, -u));
    case kErf:
      return 2 * std::numbers::inv_sqrtpi * make_node(kExp, -(u * u));
    case kNormalCdf:
      return std::numbers::inv_sqrtpi / std::numbers::sqrt2 * make_node(kExp, -0.5 * u * u);
    case kFloor:
      return 0;
    default:  // tanh
      return 1 - f * f;
  }
}

/// The derivative of f = f(a, b), given those of a and b.
Expression differentiate_binary(const Expression& f, const Expression& da, const Expression& db) {
  const Operation operation = f.get_node().operation;
  const Expression& a = f.get_node().arguments[0];
  const Expression& b = f.get_node().arguments[1];
  switch (operation) {
    case kAdd:
    case kSubtract:
      return make_node(operation, da, db);
    case kMultiply:
    case kGate:
      return make_node(operation, da, b) + make_node(operation, a, db);
    case kDivide:
      return (da - f * db) / b;
    case kPower:
      return apply_chain_rule(b * make_node(kPower, a, b - 1), da) +
             make_node(kGate, f, make_node(kLog, a)) * db;
    case kMin:
    case kMax: {
      // A tie selects a constant argument, so that max(x, 0) has slope 0 at 0 in the chain rule.
      const Operation comparison = da.is_zero() ? kLessOrEqual : kLess;
      const Expression first =
          operation == kMin ? make_node(comparison, a, b) : make_node(comparison, b, a);
      return make_node(kGate, first, da) + make_node(kGate, 1 - first, db);
    }
    case kLogGammaQuantile: {
      // Central differences, accurate to about eight digits: the slope in a has no closed form.
      constexpr double kStep = 1e-4;
      const auto subtract_values = [&](const Expression& a_step, double b_step) {
        return make_node(operation, a + a_step, b + b_step) -
               make_node(operation, a - a_step, b - b_step);
      };
      return (0.5 / kStep) *
             (subtract_values(kStep * a, 0) / a * da + subtract_values(0, kStep) * db);
    }
    default:  // Comparisons have zero slope wherever they are differentiable.
      return 0;
  }
}

}  // namespace

Expression Expression::differentiate_by(std::size_t variable) const {
  const auto differentiate_node = [&](const Expression& f, const Expression& da,
                                      const Expression& db) {
    const std::vector<Expression>& arguments = f.get_node().arguments;
    if (!f.depends_on(variable)) {
      return Expression(0);
    }
    if (arguments.empty()) {
      return Expression(1);
    }
    return arguments.size() == 1 ? apply_chain_rule(differentiate_unary(f, arguments[0]), da)
                                 : differentiate_binary(f, da, db);
  };
  return make_fold<Expression>(differentiate_node)(*this);
}

}  // namespace levelscope
