#include "core/problems/diffusion/compile/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

namespace levelscope::sde {
namespace {

VariableSet get_state_variables(const Dynamics& model) {
  VariableSet variables;
  for (const Equation& equation : model.equations) {
    variables |= VariableSet::make_singleton(equation.variable);
  }
  return variables;
}

/// True if the slopes of `formula` in `variables` depend on none of `others`.
bool has_constant_slopes(const Expression& formula, const VariableSet& variables,
                         const VariableSet& others) {
  return std::ranges::none_of(variables.list_members(), [&](std::size_t variable) {
    return formula.depends_on(variable) &&
           (formula.has_kink(variable) ||
            formula.differentiate_by(variable).get_variables().has_intersection(others));
  });
}

/// How the fast variables enter a problem.
struct FastDependence {
  bool has_noise = false;
  /// They are nonlinear in each other, so no long step keeps their distribution.
  bool is_nonlinear = false;
  /// Their distribution matters between the layers at both ends of the grid.
  bool is_read_throughout = false;
};

FastDependence find_fast_dependence(const DiscreteModel& discrete, const PathFunctional& path) {
  const VariableSet& fast = discrete.time_scales.fast_variables;
  const VariableSet states = get_state_variables(discrete.model);
  const auto reads_fast = [&](const Expression& f) {
    return f.get_variables().has_intersection(fast);
  };
  FastDependence found{.is_read_throughout = !discrete.scheme.is_graded};
  for (const Equation& equation : discrete.model.equations) {
    const bool has_fast_noise = std::ranges::any_of(equation.diffusion, reads_fast);
    if (fast.contains(equation.variable)) {
      found.has_noise |= !std::ranges::all_of(equation.diffusion, &Expression::is_zero);
      found.is_nonlinear |= has_fast_noise || !has_constant_slopes(equation.drift, fast, fast);
    }
    found.is_read_throughout |=
        has_fast_noise || !has_constant_slopes(equation.drift, fast, states);
  }
  for (const PathFormulas::State& state : path.formulas.states) {
    found.is_read_throughout |= !states.contains(state.variable) && reads_fast(state.next[0]);
  }
  return found;
}

}  // namespace

double count_resolving_steps(const DiscreteModel& discrete, const PathFunctional& path) {
  const TimeScales& scales = discrete.time_scales;
  const double maturity = path.grid.get_maturity();
  const bool is_damping = discrete.scheme.theta > 0.5;
  double slow_steps = scales.slow_rate * maturity;
  if (is_damping) {
    // A nonlinear system may oscillate at that rate in states that the analysis has not visited.
    slow_steps = std::max({slow_steps, scales.undamped_steps,
                           may_be_chaotic(discrete.model) ? slow_steps * slow_steps : 0});
  }
  const double stiffness = scales.fast_rate * maturity;
  const FastDependence fast = find_fast_dependence(discrete, path);
  // Implicit Euler shrinks the variance of a mode that it does not resolve.
  if (!discrete.scheme.is_implicit ||
      (fast.has_noise && (fast.is_nonlinear || (is_damping && fast.is_read_throughout)))) {
    return std::max(slow_steps, stiffness);
  }
  // The trapezoidal rule keeps it, but over n steps forgets the past only by exp(−4n²/stiffness).
  return std::max(slow_steps,
                  !is_damping && fast.is_read_throughout ? 4 * std::sqrt(stiffness) : 0);
}

bool may_be_chaotic(const Dynamics& model) {
  const VariableSet states = get_state_variables(model);
  return model.equations.size() > 1 && !model.is_price &&
         std::ranges::any_of(model.equations, [&](const Equation& equation) {
           return !has_constant_slopes(equation.drift, states, states);
         });
}

}  // namespace levelscope::sde
