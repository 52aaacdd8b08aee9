#pragma once

#include <cstddef>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <span>

#include "core/numerics/expression/variable_set.hpp"

namespace levelscope {

struct ExpressionNode;

/// An immutable, thread-safe formula in indexed variables. Copies share their nodes. Construction
/// folds constants and drops terms multiplied by a constant zero.
class Expression {
 public:
  /// Maps a variable index to its replacement.
  using Replacements = std::map<std::size_t, Expression>;

  /// A constant. The conversion is implicit to allow arithmetic such as `0.5 * b`.
  Expression(double value = 0);
  explicit Expression(std::shared_ptr<const ExpressionNode> node);
  static Expression make_variable(std::size_t index);

  /// The partial derivative almost everywhere: jumps contribute 0, and at a kink the result lies
  /// between the one-sided derivatives.
  Expression differentiate_by(std::size_t variable) const;
  Expression replace_variables(std::size_t variable, const Expression& replacement) const;
  /// Simultaneous substitution: a replacement may contain variables that are also replaced.
  Expression replace_variables(const Replacements& replacements) const;

  const VariableSet& get_variables() const;
  bool depends_on(std::size_t variable) const;
  /// Returns nullopt if the expression depends on any variable.
  std::optional<double> get_constant() const;
  bool is_zero() const { return get_constant() == 0.0; }
  /// True if a comparison or `floor` depends on `variable`, so it may be discontinuous.
  bool has_jump(std::size_t variable) const;
  /// True if a jump, `abs`, `min` or `max` depends on `variable`.
  bool has_kink(std::size_t variable) const;

  /// Evaluates with variable i set to `values[i]`. For set-up; use a `Program` in loops.
  double evaluate_at(std::span<const double> values) const;
  double evaluate_at(std::initializer_list<double> values) const {
    return evaluate_at(std::span(values.begin(), values.size()));
  }

  const ExpressionNode& get_node() const { return *node_; }

 private:
  std::shared_ptr<const ExpressionNode> node_;
};

Expression operator-(const Expression& x);
Expression operator+(const Expression& a, const Expression& b);
Expression operator-(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
Expression operator/(const Expression& a, const Expression& b);

enum class Operation {
  kConstant,
  kVariable,
  // Unary.
  kExp,
  kLog,
  kSqrt,
  kAbs,
  kSin,
  kCos,
  kTanh,
  kAtan,
  kSinh,
  kErf,
  kNormalCdf,
  kFloor,
  // Binary. Comparisons return 0 or 1. They, kMin and kMax propagate NaN from either argument.
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kPower,
  kMin,
  kMax,
  kLess,
  kLessOrEqual,
  kEqual,
  kGate,  ///< a · b, but 0 wherever a is 0, even if b is not finite.
  /// ln of the quantile, at the probability Φ(b), of the gamma distribution of shape a and scale 1.
  kLogGammaQuantile,
  kPoissonQuantile,  ///< The quantile, at the probability b, of the Poisson distribution of mean a.
};

/// For example `make_node(Operation::kExp, x)` or `make_node(Operation::kMax, x - strike, 0)`.
/// (Overloads of `exp` and `sqrt` would hide the standard ones throughout the namespace.)
Expression make_node(Operation operation, const Expression& argument);
Expression make_node(Operation operation, const Expression& a, const Expression& b);

}  // namespace levelscope
