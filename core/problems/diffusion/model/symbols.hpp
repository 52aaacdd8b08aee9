#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "core/numerics/expression/program.hpp"

// Models, schemes, payoffs and Greeks each express their part of a time step as formulas in these
// variables. The whole step is compiled once, so no code is needed per combination.

namespace levelscope::sde {

inline constexpr std::size_t kX = 0;  ///< The first state variable, at the start of the step.

// Scalars, shared by the whole batch.
inline constexpr std::size_t kTime = 1;
inline constexpr std::size_t kStep = 2;       ///< The step length h.
inline constexpr std::size_t kShift = 3;      ///< The perturbation of a Greek's parameter.
inline constexpr std::size_t kElapsed = 4;    ///< Time since the last surface lookup.
inline constexpr std::size_t kStepRatio = 5;  ///< Steps on level 0 / steps on this level.
// Properties of the date at the end of the step; 0 if there is no such date.
inline constexpr std::size_t kDateGap = 6;  ///< Time since the previous date.
inline constexpr std::size_t kWeight = 7;
inline constexpr std::size_t kCoarseWeight = 8;  ///< The date's weight on the previous level.

/// The standard normal that generates a random initial value.
inline constexpr std::size_t kStartNoise = 9;
/// The coefficients of a surface patch: a cubic in the spot, and its time derivative.
inline constexpr std::size_t kFirstPatch = 10;
inline constexpr std::size_t kPatchSize = 8;
/// The first dynamically allocated variable.
inline constexpr std::size_t kFirstFree = kFirstPatch + kPatchSize;

/// A scalar variable that is computed from the start and end times of a step.
struct TimeFunction {
  std::size_t variable;
  std::function<double(double from, double to)> compute_value;
};

inline Expression make_symbol(std::size_t variable) { return Expression::make_variable(variable); }
inline Expression exp(const Expression& x) { return make_node(Operation::kExp, x); }
inline Expression log(const Expression& x) { return make_node(Operation::kLog, x); }
inline Expression sqrt(const Expression& x) { return make_node(Operation::kSqrt, x); }
inline Expression abs(const Expression& x) { return make_node(Operation::kAbs, x); }
inline Expression make_normal_cdf(const Expression& z) {
  return make_node(Operation::kNormalCdf, z);
}
inline Expression min(const Expression& a, const Expression& b) {
  return make_node(Operation::kMin, a, b);
}
inline Expression max(const Expression& a, const Expression& b) {
  return make_node(Operation::kMax, a, b);
}
inline Expression is_less(const Expression& a, const Expression& b) {
  return make_node(Operation::kLess, a, b);
}
/// `value` where `condition` is 1, and 0 where it is 0 even if `value` is not finite.
inline Expression make_gate(const Expression& condition, const Expression& value) {
  return make_node(Operation::kGate, condition, value);
}

/// sign · (a − b), in one operation.
inline Expression make_difference(double sign, const Expression& a, const Expression& b) {
  return sign > 0 ? a - b : b - a;
}

/// Added to a divisor that is 0 when there is no noise, so that 0/0 evaluates to 0.
inline constexpr double kTinyDivisor = 1e-300;

/// The operation of `part` applied to `a` and `b`, for bottom-up rewriting.
Expression replace_arguments(const Expression& part, const Expression& a, const Expression& b);

bool depends_only_on(const Expression& formula, const std::vector<std::size_t>& variables);

/// Σ coefficients[k] · x^k
Expression make_polynomial(const std::vector<Expression>& coefficients, const Expression& x);

}  // namespace levelscope::sde
