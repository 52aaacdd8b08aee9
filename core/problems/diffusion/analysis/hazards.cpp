#include "core/problems/diffusion/analysis/hazards.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/analysis/stiffness.hpp"
#include "core/problems/diffusion/analysis/time_profile.hpp"
#include "core/problems/diffusion/model/payoff_variable.hpp"

namespace levelscope::sde {
namespace {

/// Explosions are most frequent at 8 to 32 steps (Hutzenthaler, Jentzen and Kloeden).
constexpr double kStepsToExplode = 8;
/// A path within this fraction of `Boundary::distance` has hit the boundary.
constexpr double kHitTolerance = 0.01;

/// The variables that `equation.variable` depends on, transitively.
VariableSet find_influences(const Dynamics& model, const Equation& equation) {
  VariableSet found = VariableSet::make_singleton(equation.variable);
  for (VariableSet before; before != found;) {
    before = found;
    for (const Equation& other : model.equations) {
      if (before.contains(other.variable)) {
        found |= other.drift.get_variables();
        for (const Expression& diffusion : other.diffusion) {
          found |= diffusion.get_variables();
        }
      }
    }
  }
  return found;
}

bool has_superlinear_growth(const Dynamics& model, double maturity) {
  return std::ranges::any_of(model.equations, [&](const Equation& along) {
    const auto is_superlinear = [&](const Expression& formula) {
      // A large constant term distorts the estimate, so an affine formula is recognised exactly.
      return !along.is_constant() && formula.depends_on(along.variable) &&
             (formula.has_kink(along.variable) ||
              formula.differentiate_by(along.variable).depends_on(along.variable)) &&
             estimate_growth_exponent(model, formula, along, maturity) > 1.02;
    };
    const VariableSet feeding = find_influences(model, along);
    return std::ranges::any_of(model.equations, [&](const Equation& other) {
      return feeding.contains(other.variable) &&
             (is_superlinear(other.drift) || std::ranges::any_of(other.diffusion, is_superlinear));
    });
  });
}

/// `boundaries`, with their hit statistics.
std::vector<Boundary> sample_boundary_hits(const Dynamics& model, double maturity,
                                           std::vector<Boundary> boundaries) {
  std::vector<Equation> hit_flags;
  for (const Boundary& boundary : boundaries) {
    const std::size_t variable = model.next_variable + hit_flags.size();
    const Expression distance =
        boundary.side * (make_symbol(boundary.variable) - boundary.position);
    const Expression is_hit = is_less(distance, kHitTolerance * boundary.distance);
    hit_flags.push_back({variable, 0, max(make_symbol(variable), is_hit)});
  }
  bool is_reachable = !boundaries.empty();
  for (const double noise_scale : {2.0, 1.4, 1.0}) {
    if (!is_reachable) {
      break;
    }
    const PilotPaths paths(model, maturity, {.noise_scale = noise_scale}, hit_flags);
    for (auto [boundary, flag] : std::views::zip(boundaries, hit_flags)) {
      // A NaN path has crossed a boundary.
      const DoubleVector& hits = paths.get_final_values(flag.variable);
      const auto miss_count = static_cast<double>(std::ranges::count(hits, 0.0));
      boundary.hit_fraction = 1 - miss_count / static_cast<double>(hits.size());
      boundary.is_reachable = boundary.is_reachable || boundary.hit_fraction > 0;
      boundary.is_likely = boundary.is_likely || (boundary.hit_fraction > 0 && noise_scale < 2);
    }
    is_reachable = std::ranges::any_of(boundaries, &Boundary::is_reachable);
  }
  return boundaries;
}

bool sample_explosions(const Dynamics& model, double maturity, double steps) {
  for (const double factor : {1, 4}) {
    const auto count =
        static_cast<std::size_t>(factor * std::clamp(steps, kStepsToExplode, 1024.0));
    const PilotPaths paths(model, maturity, {.steps = count, .noise_scale = 2, .damped = false});
    for (const Equation& equation : model.equations) {
      const double limit = 1e6 * estimate_scale(model, equation, maturity);
      if (!std::ranges::all_of(paths.get_final_values(equation.variable),
                               [&](double x) { return std::abs(x) < limit; })) {
        return true;
      }
    }
  }
  return false;
}

Hazards find_hazards(const Dynamics& model, double maturity) {
  Hazards hazards;
  if (PilotPaths::supports_model(model) && maturity > 0) {
    hazards.is_superlinear = has_superlinear_growth(model, maturity);
    hazards.is_explosive = hazards.is_superlinear && sample_explosions(model, maturity, 1);
    hazards.boundaries = sample_boundary_hits(model, maturity, find_boundaries(model, maturity));
  }
  for (const Boundary& boundary : hazards.boundaries) {
    if (!hazards.is_superlinear && boundary.is_absorbing && boundary.is_reachable &&
        boundary.power <= -0.05) {
      hazards.singular_variables |= VariableSet::make_singleton(boundary.variable);
    }
  }
  if (!hazards.is_explosive && !model.custom_step) {
    hazards.stable_steps = count_stable_steps(model, maturity);
  }
  return hazards;
}

}  // namespace

const Boundary* Hazards::find_worst_boundary() const {
  const Boundary* worst = nullptr;
  for (const Boundary& boundary : boundaries) {
    if (boundary.is_reachable && (worst == nullptr || boundary.power < worst->power)) {
      worst = &boundary;
    }
  }
  return worst;
}

double estimate_growth_exponent(const Dynamics& model, const Expression& formula,
                                const Equation& equation, double maturity) {
  DoubleVector point = model.get_initial_state();
  for (const Equation& other : model.equations) {
    double& value = point[other.variable];
    value = value == 0 && formula.depends_on(other.variable)
                ? estimate_scale(model, other, maturity)
                : value;
  }
  const double size = estimate_scale(model, equation, maturity);
  // The maximum over an octave and over time, which an oscillation or a time window cannot hide.
  const auto compute_envelope = [&](double distance) {
    double max_value = 0;
    for (const double fraction : {0.03, 0.29, 0.5, 0.73, 0.97}) {
      point[kTime] = fraction * maturity;
      point[equation.variable] = distance * (1 + fraction);
      max_value = std::fmax(max_value, std::abs(formula.evaluate_at(point)));
    }
    return max_value;
  };
  double power = 0;
  for (const double direction : {1, -1}) {
    if (direction < 0 && equation.absorbed) {
      break;
    }
    const double far = compute_envelope(direction * 1e15 * size);
    const double found = std::log(far / compute_envelope(direction * 1e3 * size)) / std::log(1e12);
    power = std::isinf(far) ? kInfinity : std::fmax(power, found);
  }
  return power;
}

ModelAnalysis analyse_model(const Experiment& experiment, const Shifts& shifts) {
  const double maturity = experiment.get_payoff().get_number("maturity");
  Dynamics model = find_model_part(experiment)->make_dynamics(experiment, shifts);
  check_payoff_variable(experiment.get_payoff(), model);
  if (PilotPaths::supports_model(model) && !model.is_price) {
    if (std::ranges::any_of(model.list_coefficients(), [&](const Expression& coefficient) {
          return is_singular_at_start(model, coefficient, maturity);
        })) {
      model.probe_time = maturity / 4;
    }
    model = guard_roots(model, maturity);
  }
  return {model, shifts, maturity, find_hazards(model, maturity)};
}

bool has_explosions(const ModelAnalysis& analysis, double maturity, double steps) {
  const bool is_analysed = steps <= kStepsToExplode && maturity == analysis.maturity;
  return analysis.hazards.is_explosive &&
         (is_analysed || sample_explosions(analysis.model, maturity, steps));
}

}  // namespace levelscope::sde
