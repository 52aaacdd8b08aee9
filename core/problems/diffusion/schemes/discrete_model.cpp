#include "core/problems/diffusion/schemes/discrete_model.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "core/catalogue/problem.hpp"
#include "core/problems/common/rates.hpp"
#include "core/problems/diffusion/analysis/switches.hpp"
#include "core/problems/diffusion/schemes/graded_grid.hpp"
#include "core/problems/diffusion/schemes/theta.hpp"

namespace levelscope::sde {
namespace {

/// ∫r dt over the time to maturity. For a time-dependent rate it is correct to first order in
/// `kShift`, which determines a Greek in the limit.
Expression integrate_rate(const Dynamics& model, double maturity, const Expression& elapsed) {
  if (!model.rate.depends_on(kTime)) {
    return model.rate * (maturity - elapsed);
  }
  const auto integrate_curve = [&](const Expression& rate) {
    const Expression curve = rate.replace_variables({{kShift, 0}, {kTime, make_symbol(0)}});
    return RateCurve(curve, maturity, "model.rate").integrate_to(maturity);
  };
  return integrate_curve(model.rate) +
         make_symbol(kShift) * integrate_curve(model.rate.differentiate_by(kShift)) -
         elapsed * model.evaluate_at_start(model.rate);
}

NoiseChannels allocate_channels(Dynamics& model) {
  NoiseChannels channels{.increments = std::vector<std::size_t>(model.noise_count),
                         .start_noises = model.start_noises,
                         .undriven_start_count = model.undriven_start_count,
                         .loadings = model.loadings,
                         .process = model.custom_process};
  const auto allocate_channel = [&] {
    return std::exchange(model.next_variable, model.next_variable + kMaxParts);
  };
  std::ranges::generate(channels.increments, allocate_channel);
  channels.area = allocate_channel();
  channels.square = allocate_channel();
  channels.custom = allocate_channel();
  return channels;
}

void add_bessel_boundaries(DiscreteModel& discrete) {
  for (BesselBoundary bessel : find_bessel_boundaries(discrete.analysis)) {
    if (bessel.boundary.is_absorbing || discrete.analysis.hazards.has_exact_reflection) {
      bessel.channel = discrete.model.next_variable;
      for (std::size_t k = 0; k < kBesselChannels; ++k) {
        discrete.channels.log_uniforms.push_back(discrete.model.next_variable);
        discrete.model.next_variable += kMaxParts;
      }
      discrete.bessel_boundaries.push_back(bessel);
      discrete.model.diagnostics.add_note(
          "boundary-step",
          "Near the boundary at {:g}, paths take the exact step of a Bessel process, since the "
          "scheme's own step misjudges how often they reach it.",
          bessel.boundary.position);
    }
  }
}

/// `formula`, with each variable that is a linear function of time, and at which it jumps, in
/// `kTime`.
Expression substitute_clocks(const Dynamics& model, Expression formula) {
  for (const Equation& clock : model.equations) {
    if (formula.has_jump(clock.variable) && !clock.absorbed && clock.start.get_constant() &&
        clock.drift.get_constant() && std::ranges::all_of(clock.diffusion, &Expression::is_zero)) {
      formula =
          formula.replace_variables(clock.variable, clock.start + clock.drift * make_symbol(kTime));
    }
  }
  return formula;
}

SchemeStep make_scheme_step(const DiscreteModel& discrete, std::size_t parts) {
  SchemeStep step =
      discrete.scheme.make_step(discrete.model, discrete.analysis.hazards, discrete.scheme,
                                StepNoise::join_parts(discrete.channels, parts));
  for (const BesselBoundary& bessel : discrete.bessel_boundaries) {
    apply_bessel_step(discrete.model, discrete.scheme, bessel, step);
  }
  for (auto [equation, next] : std::views::zip(step.system, step.next)) {
    if (equation.absorbed) {
      next = make_gate(is_less(0, make_symbol(equation.variable)), max(next, 0));
    }
  }
  return step;
}

}  // namespace

Expression DiscreteModel::align_switches(const Expression& formula, TimeGrid& target) const {
  // An exact step integrates over any switch within it.
  const Expression timed = substitute_clocks(analysis.model, formula);
  const DoubleVector times =
      scheme.is_exact() ? DoubleVector() : find_switch_times({&timed, 1}, target.get_maturity());
  if (times.empty()) {
    return formula;
  }
  target.add_times(times);
  return substitute_jump_time(timed, make_symbol(midstep));
}

DiscreteModel discretise_model(const Experiment& experiment, const ModelAnalysis& analysis,
                               std::optional<Coupling> coupling) {
  const double maturity = analysis.maturity;
  const Expression discount = exp(-integrate_rate(analysis.model, maturity, analysis.shifts.time));
  DiscreteModel discrete{.analysis = analysis,
                         .model = analysis.model,
                         .scheme = read_scheme(experiment),
                         .grid = TimeGrid::read_grid(experiment),
                         .midstep = analysis.model.next_variable,
                         .horizon = maturity - analysis.shifts.time,
                         .discount_factor = discount,
                         .discount = analysis.model.evaluate_at_start(discount),
                         .needs_outcomes = requires_outcomes(experiment)};
  Dynamics& model = discrete.model;
  const Scheme& scheme = discrete.scheme;
  if (scheme.kind == Scheme::Kind::kTheta) {
    adapt_theta_scheme(discrete);
  }
  discrete.coupling =
      coupling.value_or(scheme.antithetic ? Coupling::kAntithetic : Coupling::kParts);
  discrete.range =
      model.known_range ? *model.known_range : model.estimate_range(model.get_value(), maturity);
  discrete.range.never_negative |= scheme.is_exact() && model.log_origin;
  model.time_functions.push_back(
      {model.next_variable++, [](double from, double to) { return (from + to) / 2; }});
  discrete.channels = allocate_channels(model);
  add_bessel_boundaries(discrete);

  const auto align_formula = [&](const Expression& formula) {
    return discrete.align_switches(formula, discrete.grid);
  };
  for (Equation& equation : model.equations) {
    equation.transform_coefficients(align_formula);
  }
  grade_grid(discrete);
  if (model.asset) {
    model.asset = {align_formula(model.asset->growth), align_formula(model.asset->volatility)};
  }
  const bool has_parts =
      discrete.coupling == Coupling::kParts || discrete.coupling == Coupling::kAntithetic;
  discrete.steps[0] = make_scheme_step(discrete, 1);
  discrete.steps[1] =
      has_parts ? make_scheme_step(discrete, discrete.grid.get_refinement()) : discrete.steps[0];
  discrete.steps[1].leg = 1;
  // An equation has at most one absorbing boundary, and they are listed in the same order.
  for (const Boundary& boundary : analysis.hazards.boundaries) {
    const auto is_same_variable = [&](const BesselBoundary& bessel) {
      return bessel.boundary.is_absorbing && bessel.boundary.variable == boundary.variable;
    };
    if (has_parts && scheme.order <= 1 && boundary.is_absorbing && boundary.has_noise &&
        std::ranges::none_of(discrete.bessel_boundaries, is_same_variable) && boundary.is_likely) {
      const auto equation =
          std::ranges::find(model.equations, boundary.variable, &Equation::variable);
      discrete.bridged_equations.push_back(equation - model.equations.begin());
      model.in_space = Smoothness::kDiscontinuous;
    }
  }
  return discrete;
}

}  // namespace levelscope::sde
