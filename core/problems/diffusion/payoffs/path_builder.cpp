#include "core/problems/diffusion/payoffs/path_builder.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "core/problems/diffusion/analysis/switches.hpp"
#include "core/problems/diffusion/schemes/ito.hpp"

namespace levelscope::sde {

PathBuilder::PathBuilder(const DiscreteModel& discrete, PathFunctional finished)
    : path(std::move(finished)),
      discrete_(discrete),
      steps_(discrete.steps),
      system_(discrete.model.equations) {}

PathBuilder::PathBuilder(const DiscreteModel& discrete)
    : PathBuilder(discrete, {{}, discrete.grid}) {
  const Dynamics& model = discrete.model;
  path.formulas = {.channels = discrete.channels,
                   .time_functions = model.time_functions,
                   .coupling = discrete.coupling,
                   .surface = model.surface,
                   .next_variable = model.next_variable};
  if (model.surface) {
    path.formulas.lookups.push_back({kX, kFirstPatch});
  }
  path.has_shifted_jump =
      has_shifted_jump(model.rate) ||
      std::ranges::any_of(discrete.analysis.model.list_coefficients(), has_shifted_jump);
  for (const Boundary& boundary : discrete.analysis.hazards.boundaries) {
    const Expression start = model.substitute_start(make_symbol(boundary.variable));
    path.discontinuities.push_back(boundary.side * (start - boundary.position));
  }
  for (const std::size_t index : discrete.bridged_equations) {
    add_absorption(index);
  }
  for (auto [equation, fine, coarse] : std::views::zip(system_, steps_[0].next, steps_[1].next)) {
    path.formulas.states.push_back({equation.variable, equation.start, {fine, coarse}});
  }
}

PathVariable PathBuilder::add_state(
    const Expression& start,
    const std::function<Expression(const SchemeStep&, const Expression&)>& rule) {
  const std::size_t variable = path.formulas.add_variables();
  const Expression current = make_symbol(variable);
  const FormulaPair next{rule(steps_[0], current), rule(steps_[1], current)};
  path.formulas.states.push_back({variable, start, next});
  return {current, next};
}

PathVariable PathBuilder::add_integral(const Expression& start, const Expression& drift,
                                       const Expression& diffusion, bool is_additive) {
  if (start.get_constant() && drift.is_zero() && diffusion.is_zero()) {
    return {start, {start, start}};
  }
  system_.push_back({path.formulas.next_variable, start, drift, {diffusion}});
  const double scheme_order = discrete_.scheme.get_expansion_order();
  const double order = is_additive && scheme_order == 1 ? 0.5 : scheme_order;
  return add_state(start, [&](const SchemeStep& step, const Expression& /*current*/) {
    return expand_ito_taylor(discrete_.model, system_, system_.back(), order, step.noise);
  });
}

/// Up to order 1 this is the trapezoidal rule, plus the area under the Brownian bridge for
/// Milstein's scheme (Giles 2008). That area would correlate the integral with any other coarse
/// bridge.
PathVariable PathBuilder::add_time_integral(const Expression& f) {
  const double order = discrete_.scheme.order;
  if (order > 1 && monitors_.empty()) {
    return add_integral(0, f, 0);
  }
  const bool has_area = order >= 1 && discrete_.model.noise_count == 1 && monitors_.empty() &&
                        discrete_.bessel_boundaries.empty();
  return add_state(0, [&](const SchemeStep& step, const Expression& previous) {
    const StepNoise& noise = step.noise;
    const Expression area =
        has_area ? compute_dot(step.get_exposure(f), std::array{noise.bridge_area}) : 0;
    return previous + (0.5 * noise.h) * (f + step.get_end_value(f)) + area;
  });
}

Expression PathBuilder::align_switches(const Expression& formula) {
  path.has_shifted_jump = path.has_shifted_jump || has_shifted_jump(formula);
  return path.integrands.emplace_back(discrete_.align_switches(formula, path.grid));
}

PathFunctional PathBuilder::build_functional(
    const std::function<Expression(const SchemeStep&)>& rule) {
  for (const SchemeStep& step : steps_) {
    path.formulas.payoff[step.leg] =
        discrete_.discount_factor * step.get_end_value(discrete_.model.path_discount) * rule(step);
  }
  select_pinned_bridges();
  return path;
}

}  // namespace levelscope::sde
