#include "core/problems/diffusion/schemes/coordinate.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope::sde {
namespace {

/// The range of an increment of a logarithm. Only a step that is far too long exceeds it, and the
/// limits keep that step finite.
constexpr double kMinLogIncrement = -30;
constexpr double kMaxLogIncrement = 10;

/// The smallest distance from `end` at which a quotient by that distance is accurate.
double get_end_margin(double end) { return std::max(1e-14 * std::abs(end), 1e-140); }

}  // namespace

Coordinate::Coordinate(const Dynamics& model, const Equation& equation, const Domain& domain)
    : equation_(equation),
      domain_(domain),
      end_count_(int{std::isfinite(domain.low)} + int{std::isfinite(domain.high)}),
      origin_(std::isfinite(domain.low) ? domain.low : domain.high),
      slope_(1) {
  if (is_identity()) {
    return;
  }
  const Expression x = make_symbol(equation.variable);
  slope_ = end_count_ == 1 ? x - origin_
                           : (1 / (domain.high - domain.low)) * (x - origin_) * (domain.high - x);
  equation_.transform_coefficients([&](const Expression& f) { return divide_by_slope(f); });
  equation_.drift = equation_.drift + -0.5 * slope_.differentiate_by(equation.variable) *
                                          model.get_variance(equation_.diffusion);
}

/// A polynomial with the degree and the zeros of `slope_` is a multiple of it.
Expression Coordinate::divide_by_slope(const Expression& formula) {
  const std::size_t variable = equation_.variable;
  Expression derivative = formula;
  bool is_multiple = !formula.has_kink(variable);
  for (const double end : {domain_.low, domain_.high}) {
    if (std::isfinite(end)) {
      derivative = derivative.differentiate_by(variable);
      is_multiple = is_multiple && formula.replace_variables(variable, end).is_zero();
    }
  }
  if (is_multiple && !derivative.depends_on(variable)) {
    return (end_count_ == 1 ? 1 : (domain_.low - domain_.high) / 2) * derivative;
  }
  has_quotient_ = true;
  return formula / slope_;
}

Expression Coordinate::differentiate_formula(const Expression& formula) const {
  return formula.depends_on(equation_.variable)
             ? slope_ * formula.differentiate_by(equation_.variable)
             : 0;
}

Expression Coordinate::advance_value(const Expression& increment) const {
  const Expression x = make_symbol(equation_.variable);
  if (is_identity() || increment.is_zero()) {
    return x + increment;
  }
  const Expression distance =
      (x - origin_) * exp(max(min(increment, kMaxLogIncrement), kMinLogIncrement));
  Expression next = origin_ + (end_count_ == 1 ? distance
                                               : (domain_.high - domain_.low) * distance /
                                                     (distance + (domain_.high - x)));
  if (has_quotient_ && std::isfinite(domain_.low)) {
    next = max(next, domain_.low + get_end_margin(domain_.low));
  }
  // A logit that has been rounded to its upper end would never return.
  if ((has_quotient_ || end_count_ == 2) && std::isfinite(domain_.high)) {
    next = min(next, domain_.high - get_end_margin(domain_.high));
  }
  return next;
}

}  // namespace levelscope::sde
