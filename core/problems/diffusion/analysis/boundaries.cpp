#include "core/problems/diffusion/analysis/boundaries.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/numerics/expression/node.hpp"
#include "core/numerics/roots.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"

namespace levelscope::sde {
namespace {

/// Coefficients are compared at these two fractions of `Boundary::distance`.
constexpr double kClose = 1e-4;
constexpr double kCloser = 1e-7;

/// Evaluates formulas along one variable, with the others at their initial values.
class AxisProbe {
 public:
  AxisProbe(const Dynamics& model, const Equation& equation, double maturity)
      : equation_(equation),
        point_(make_generic_state(model, maturity)),
        start_(model.get_initial_state()[equation.variable]),
        size_(estimate_scale(model, equation, maturity)) {}

  double evaluate_at(const Expression& formula, double x) {
    point_[equation_.variable] = x;
    return formula.evaluate_at(point_);
  }

  /// The nearest value on each side of the start at which `formula` is 0 or changes sign.
  DoubleVector find_zeros(const Expression& formula) {
    DoubleVector found;
    if (evaluate_at(formula, 0) == 0) {
      found.push_back(0);
    }
    const double sign = evaluate_at(formula, start_);
    const auto has_start_sign = [&](double x) { return evaluate_at(formula, x) * sign > 0; };
    for (const double direction : {-1, 1}) {
      double inside = start_;
      for (double offset = size_ / 16; offset < 1e3 * size_; offset *= 2) {
        const double x = start_ + direction * offset;
        if (!has_start_sign(x)) {
          const double zero = bisect_bracket(has_start_sign, {inside, x}, 60).outside;
          found.push_back(std::abs(zero) < 1e-12 * size_ ? 0 : zero);
          break;
        }
        inside = x;
      }
    }
    return found;
  }

  Boundary make_boundary(double position, const Expression& argument) {
    const bool above = position == start_ ? evaluate_at(argument, position + kClose * size_) > 0
                                          : start_ > position;
    return {equation_.variable, position, above ? 1.0 : -1.0,
            position == start_ ? size_ : std::abs(start_ - position)};
  }

  double evaluate_near(const Expression& formula, const Boundary& boundary, double fraction) {
    return evaluate_at(formula, boundary.position + boundary.side * fraction * boundary.distance);
  }

  /// The p in |formula| ∝ distance^p; infinite if `formula` is identically 0.
  double estimate_exponent(const Expression& formula, const Boundary& boundary) {
    const double ratio =
        evaluate_near(formula, boundary, kClose) / evaluate_near(formula, boundary, kCloser);
    return std::isnan(ratio) ? kInfinity : std::log(std::abs(ratio)) / std::log(kClose / kCloser);
  }

  /// As `Boundary::power`.
  double estimate_holder_exponent(const Expression& formula, const Boundary& boundary) {
    const Expression slope = formula.differentiate_by(equation_.variable);
    // The derivative of (40/x)·x is rounding error, however fast it grows.
    const bool real = std::abs(evaluate_near(slope, boundary, kClose)) * boundary.distance >
                      1e-6 * std::abs(evaluate_near(formula, boundary, kClose));
    const double found = real ? 1 + estimate_exponent(slope, boundary) : 1;
    return found < 0.95 ? found : 1;
  }

  /// True if the diffusion vanishes with an exponent above `min_power` and the drift does not point
  /// across the boundary.
  bool is_impassable(const Boundary& boundary, double min_power) {
    const bool outwards = boundary.side * evaluate_near(equation_.drift, boundary, kCloser) < 0 &&
                          estimate_exponent(equation_.drift, boundary) < 0.05;
    return !outwards && std::ranges::all_of(equation_.diffusion, [&](const Expression& noise) {
      return estimate_exponent(noise, boundary) > min_power;
    });
  }

 private:
  const Equation& equation_;
  DoubleVector point_;
  double start_;
  double size_;
};

bool is_root(const ExpressionNode& node) {
  if (node.operation != Operation::kPower) {
    return node.operation == Operation::kSqrt;
  }
  const std::optional<double> exponent =
      node.arguments[1].replace_variables(kShift, 0).get_constant();
  return exponent && *exponent > 0 && *exponent != std::floor(*exponent);
}

/// The arguments at whose zeros a root, a logarithm, a power or a quotient may be singular.
std::vector<Expression> find_singular_arguments(const std::vector<Expression>& formulas) {
  std::vector<Expression> found;
  auto search_formula = make_fold<bool>([&](const Expression& part, bool /*a*/, bool /*b*/) {
    const ExpressionNode& node = part.get_node();
    if (is_root(node) || node.operation == Operation::kLog ||
        (node.operation == Operation::kPower && !(node.arguments[1].get_constant() >= 1))) {
      found.push_back(node.arguments[0]);
    } else if (node.operation == Operation::kDivide) {
      found.push_back(node.arguments[1]);
    }
    return true;
  });
  for (const Expression& formula : formulas) {
    search_formula(formula);
  }
  return found;
}

}  // namespace

std::vector<Boundary> find_boundaries(const Dynamics& model, double maturity) {
  const std::vector<Expression> coefficients = model.list_coefficients();
  const std::vector<Expression> arguments = find_singular_arguments(coefficients);
  std::vector<Boundary> found;
  for (const Equation& equation : model.equations) {
    const auto uses_variable = [&](const Expression& f) { return f.depends_on(equation.variable); };
    if (!equation.absorbed &&
        (equation.is_constant() || std::ranges::none_of(arguments, uses_variable))) {
      continue;
    }
    AxisProbe probe(model, equation, maturity);
    DoubleVector examined;
    const auto examine_zero = [&](double position, const Expression& argument) {
      if (std::ranges::contains(examined, position) || (equation.absorbed && position < 0)) {
        return;
      }
      examined.push_back(position);
      Boundary boundary = probe.make_boundary(position, argument);
      for (const Expression& coefficient : coefficients) {
        if (uses_variable(coefficient)) {
          boundary.power =
              std::min(boundary.power, probe.estimate_holder_exponent(coefficient, boundary));
        }
      }
      boundary.is_absorbing =
          equation.absorbed && position == 0 && !probe.is_impassable(boundary, 0.95);
      boundary.has_noise = std::ranges::any_of(equation.diffusion, [&](const Expression& noise) {
        return std::abs(probe.estimate_exponent(noise, boundary)) < 0.05;
      });
      if (boundary.power < 1 || boundary.is_absorbing) {
        found.push_back(boundary);
      }
    };
    if (equation.absorbed) {
      examine_zero(0, make_symbol(equation.variable));
    }
    for (const Expression& argument : arguments) {
      for (const double zero :
           uses_variable(argument) ? probe.find_zeros(argument) : DoubleVector()) {
        examine_zero(zero, argument);
      }
    }
  }
  return found;
}

Dynamics guard_roots(const Dynamics& model, double maturity) {
  const auto needs_guard = [&](const Expression& argument, bool is_intensity) {
    bool crossed = false;
    for (const Equation& equation : model.equations) {
      if (equation.is_constant() || !argument.depends_on(equation.variable)) {
        continue;
      }
      AxisProbe probe(model, equation, maturity);
      for (const double zero : probe.find_zeros(argument)) {
        const Boundary boundary = probe.make_boundary(zero, argument);
        if ((equation.absorbed && zero <= 0) ||
            !(probe.evaluate_near(argument, boundary, -kClose) < 0)) {
          continue;
        }
        if (!is_intensity && !probe.is_impassable(boundary, 0.05)) {
          return false;
        }
        crossed = true;
      }
    }
    return crossed;
  };
  bool is_guarded = false;
  const auto make_guard = [&](bool is_intensity) {
    return make_fold<Expression>(
        [&, is_intensity](const Expression& part, Expression a, const Expression& b) {
          const ExpressionNode& node = part.get_node();
          if (is_root(node) && needs_guard(node.arguments[0], is_intensity)) {
            a = max(a, 0);
            is_guarded = true;
          }
          return replace_arguments(part, a, b);
        });
  };
  auto guard_drift = make_guard(false);
  auto guard_diffusion = make_guard(model.noise_count > 1);
  Dynamics guarded = model;
  for (Equation& equation : guarded.equations) {
    equation.drift = guard_drift(equation.drift);
    std::ranges::transform(equation.diffusion, equation.diffusion.begin(),
                           std::ref(guard_diffusion));
  }
  guarded.in_space = std::min(model.in_space, Smoothness::kContinuous);
  guarded.diagnostics.add_note(
      "guarded-root",
      "Where the argument of a root is negative, the root is evaluated as 0. If exact paths keep "
      "it non-negative, the effect vanishes on finer levels.");
  return is_guarded ? guarded : model;
}

}  // namespace levelscope::sde
