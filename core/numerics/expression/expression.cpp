#include "core/numerics/expression/expression.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "core/numerics/expression/node.hpp"
#include "core/numerics/stats/quantiles.hpp"

namespace levelscope {
namespace {

using enum Operation;

Expression allocate_node(Operation operation, std::vector<Expression> arguments) {
  ExpressionNode node{.operation = operation, .arguments = std::move(arguments)};
  for (const Expression& argument : node.arguments) {
    node.variables |= argument.get_node().variables;
    node.jumps |= argument.get_node().jumps;
    node.kinks |= argument.get_node().kinks;
  }
  if (operation == kLess || operation == kLessOrEqual || operation == kEqual ||
      operation == kFloor || operation == kPoissonQuantile) {
    node.jumps = node.kinks = node.variables;
  } else if (operation == kAbs || operation == kMin || operation == kMax) {
    node.kinks = node.variables;
  }
  return Expression(std::make_shared<const ExpressionNode>(std::move(node)));
}

/// An expression as coefficient · rest.
struct Term {
  double coefficient;
  Expression rest;
};

Term to_term(const Expression& x) {
  const ExpressionNode& node = x.get_node();
  if (node.operation == kConstant) {
    return {node.value, 1};
  }
  if (node.operation == kMultiply && node.arguments[0].get_node().operation == kConstant) {
    return {node.arguments[0].get_node().value, node.arguments[1]};
  }
  return {1, x};
}

/// Moves constant factors to the front, where later products can fold them.
Expression make_product(const Expression& a, const Expression& b) {
  if (a.is_zero() || b.is_zero()) {
    return 0;
  }
  const Term left = to_term(a);
  const Term right = to_term(b);
  const double coefficient = left.coefficient * right.coefficient;
  if (!std::isnormal(coefficient)) {
    return allocate_node(kMultiply, {a, b});
  }
  Expression rest = left.rest.get_constant() ? right.rest : left.rest;
  if (!left.rest.get_constant() && !right.rest.get_constant()) {
    rest = allocate_node(kMultiply, {left.rest, right.rest});
  }
  return coefficient == 1 ? rest : allocate_node(kMultiply, {coefficient, rest});
}

Expression make_quotient(const Expression& a, const Expression& b) {
  if (a.is_zero()) {
    return 0;
  }
  // Only a power of two has an exact reciprocal.
  const double divisor = b.get_constant().value_or(0);
  int exponent = 0;
  if (std::abs(std::frexp(divisor, &exponent)) == 0.5 && std::isnormal(1 / divisor)) {
    return make_product(1 / divisor, a);
  }
  return allocate_node(kDivide, {a, b});
}

}  // namespace

double apply_operation(Operation operation, double a, double b) {
  const auto propagate_nan = [&](double value) { return std::isunordered(a, b) ? a + b : value; };
  switch (operation) {
    case kExp:
      return std::exp(a);
    case kLog:
      return std::log(a);
    case kSqrt:
      return std::sqrt(a);
    case kAbs:
      return std::abs(a);
    case kSin:
      return std::sin(a);
    case kCos:
      return std::cos(a);
    case kTanh:
      return std::tanh(a);
    case kAtan:
      return std::atan(a);
    case kSinh:
      return std::sinh(a);
    case kErf:
      return std::erf(a);
    case kNormalCdf:
      return std::erfc(-a / std::numbers::sqrt2) / 2;
    case kFloor:
      return std::floor(a);
    case kAdd:
      return a + b;
    case kSubtract:
      return a - b;
    case kMultiply:
      return a * b;
    case kDivide:
      return a / b;
    case kPower:
      return propagate_nan(std::pow(a, b));
    case kMin:
      return propagate_nan(std::min(a, b));
    case kMax:
      return propagate_nan(std::max(a, b));
    case kLess:
      return propagate_nan(a < b ? 1 : 0);
    case kLessOrEqual:
      return propagate_nan(a <= b ? 1 : 0);
    case kEqual:
      return propagate_nan(a == b ? 1 : 0);
    case kGate:
      return a == 0 ? 0 : a * b;
    case kLogGammaQuantile:
      return compute_log_gamma_quantile(a, b);
    case kPoissonQuantile:
      return compute_poisson_quantile(a, b);
    case kConstant:
    case kVariable:
      break;
  }
  throw std::logic_error("a constant or a variable is not an operation");
}

Expression::Expression(double value)
    : node_(std::make_shared<const ExpressionNode>(ExpressionNode{.value = value})) {}

Expression::Expression(std::shared_ptr<const ExpressionNode> node) : node_(std::move(node)) {}

Expression Expression::make_variable(std::size_t index) {
  return Expression(std::make_shared<const ExpressionNode>(ExpressionNode{
      .operation = kVariable, .variable = index, .variables = VariableSet::make_singleton(index)}));
}

Expression Expression::replace_variables(std::size_t variable,
                                         const Expression& replacement) const {
  return replace_variables(Replacements{{variable, replacement}});
}

Expression Expression::replace_variables(const Replacements& replacements) const {
  VariableSet replaced;
  for (const std::size_t variable : get_variables().list_members()) {
    if (replacements.contains(variable)) {
      replaced |= VariableSet::make_singleton(variable);
    }
  }
  const auto rebuild_node = [&](const Expression& part, const Expression& a, const Expression& b) {
    const ExpressionNode& node = part.get_node();
    if (!node.variables.has_intersection(replaced)) {
      return part;
    }
    if (node.operation == kVariable) {
      return replacements.at(node.variable);
    }
    return node.arguments.size() == 1 ? make_node(node.operation, a)
                                      : make_node(node.operation, a, b);
  };
  return replaced.empty() ? *this : make_fold<Expression>(rebuild_node)(*this);
}

const VariableSet& Expression::get_variables() const { return node_->variables; }

bool Expression::depends_on(std::size_t variable) const {
  return node_->variables.contains(variable);
}

std::optional<double> Expression::get_constant() const {
  return node_->operation == kConstant ? std::optional(node_->value) : std::nullopt;
}

bool Expression::has_jump(std::size_t variable) const { return node_->jumps.contains(variable); }

bool Expression::has_kink(std::size_t variable) const { return node_->kinks.contains(variable); }

double Expression::evaluate_at(std::span<const double> values) const {
  const auto evaluate_node = [&](const Expression& part, double a, double b) {
    const ExpressionNode& node = part.get_node();
    if (node.operation != kVariable) {
      return node.operation == kConstant ? node.value : apply_operation(node.operation, a, b);
    }
    if (node.variable >= values.size()) {
      throw std::out_of_range("`values` has no entry for a variable of the expression");
    }
    return values[node.variable];
  };
  return make_fold<double>(evaluate_node)(*this);
}

Expression make_node(Operation operation, const Expression& argument) {
  if (const auto value = argument.get_constant()) {
    return apply_operation(operation, *value, 0);
  }
  // Rewrites √(u²) as |u|, so that `has_kink` detects it.
  const ExpressionNode& inner = argument.get_node();
  if (operation == kSqrt && inner.operation == kPower && inner.arguments[1].get_constant() == 2.0) {
    return allocate_node(kAbs, {inner.arguments[0]});
  }
  if (operation == kLog && inner.operation == kExp) {
    return inner.arguments[0];
  }
  return allocate_node(operation, {argument});
}

Expression make_node(Operation operation, const Expression& a, const Expression& b) {
  const auto left = a.get_constant();
  const auto right = b.get_constant();
  if (left && right) {
    return apply_operation(operation, *left, *right);
  }
  if (operation == kMultiply || (operation == kGate && (left || right))) {
    return make_product(a, b);
  }
  if (operation == kDivide) {
    return make_quotient(a, b);
  }
  if (operation == kAdd || operation == kSubtract) {
    if (right == 0.0) {
      return a;
    }
    if (left == 0.0) {
      return make_product(operation == kAdd ? 1 : -1, b);
    }
  }
  if (operation == kPower && (right == 0.0 || right == 1.0)) {
    return right == 0.0 ? Expression(1) : a;
  }
  return allocate_node(operation, {a, b});
}

Expression operator-(const Expression& x) { return make_node(kSubtract, 0, x); }
Expression operator+(const Expression& a, const Expression& b) { return make_node(kAdd, a, b); }
Expression operator-(const Expression& a, const Expression& b) {
  return make_node(kSubtract, a, b);
}
Expression operator*(const Expression& a, const Expression& b) {
  return make_node(kMultiply, a, b);
}
Expression operator/(const Expression& a, const Expression& b) { return make_node(kDivide, a, b); }

}  // namespace levelscope
