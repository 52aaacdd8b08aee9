#include "core/problems/diffusion/schemes/theta.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <optional>
#include <ranges>

#include "core/base/text.hpp"
#include "core/problems/diffusion/analysis/pilot_paths.hpp"
#include "core/problems/diffusion/schemes/coordinate.hpp"
#include "core/problems/diffusion/schemes/ito.hpp"
#include "core/problems/diffusion/schemes/linear_solver.hpp"

namespace levelscope::sde {
namespace {

std::vector<Coordinate> make_coordinates(const Dynamics& model, const Scheme& scheme) {
  std::vector<Coordinate> coordinates;
  coordinates.reserve(model.equations.size());
  for (const auto& [equation, domain] : std::views::zip(model.equations, scheme.domains)) {
    coordinates.emplace_back(model, equation, domain);
  }
  return coordinates;
}

/// Builds the step y′ = y + h·((1 − θ)·a(y) + θ·a(y′)) + noise, by simplified Newton iterations
/// from y′ = y. Without the Jacobian, two iterations are Heun's predictor and corrector. The time
/// is the middle of the step throughout, so a coefficient may be infinite at either end.
class ThetaStepBuilder {
 public:
  ThetaStepBuilder(const Dynamics& model, const Scheme& scheme, const StepNoise& noise)
      : model_(model),
        scheme_(scheme),
        noise_(noise),
        coordinates_(make_coordinates(model, scheme)),
        middle_{{kTime, make_symbol(kTime) + 0.5 * noise.h}} {
    if (scheme.is_implicit) {
      solver_.emplace(make_newton_matrix());
    }
  }

  ExpressionVector build_step() const {
    const ExpressionVector drifts = get_drift_increments(middle_);
    const ExpressionVector predicted = solve_system(drifts);
    // At the noise-free midpoint, a small noise has the same order as the drift.
    const ExpressionVector noises = get_noise_increments(advance_state(predicted, 0.5));
    ExpressionVector increments = add_vectors(predicted, solve_system(noises));
    if (scheme_.theta < 1 && !is_newton_exact_) {
      const ExpressionVector ends = get_drift_increments(advance_state(increments, 1));
      ExpressionVector residuals;
      residuals.reserve(ends.size());
      for (std::size_t i = 0; i < ends.size(); ++i) {
        const Expression change = scheme_.theta * (ends[i] - drifts[i]);
        residuals.push_back(solver_ ? drifts[i] + noises[i] - increments[i] + change : change);
      }
      increments = add_vectors(increments, solve_system(residuals));
    }
    for (std::size_t i = 0; i < increments.size(); ++i) {
      increments[i] = coordinates_[i].advance_value(increments[i]);
    }
    return increments;
  }

 private:
  static ExpressionVector add_vectors(ExpressionVector a, const ExpressionVector& b) {
    std::ranges::transform(a, b, a.begin(), std::plus());
    return a;
  }

  ExpressionVector solve_system(const ExpressionVector& values) const {
    return solver_ ? solver_->solve_system(values) : values;
  }

  /// θ·h·J. Growth on the diagonal is left to the second iteration, since it would make I − θhJ
  /// singular.
  std::vector<ExpressionVector> make_newton_matrix() {
    std::vector<ExpressionVector> matrix(coordinates_.size());
    is_newton_exact_ = true;
    for (std::size_t i = 0; i < coordinates_.size(); ++i) {
      for (std::size_t j = 0; j < coordinates_.size(); ++j) {
        const Expression& drift = coordinates_[i].get_equation().drift;
        const Expression slope = coordinates_[j].differentiate_formula(drift);
        is_newton_exact_ = is_newton_exact_ && slope.get_constant() &&
                           !drift.has_kink(model_.equations[j].variable) &&
                           (i != j || slope.get_constant() <= 0);
        matrix[i].push_back((scheme_.theta * noise_.h) *
                            (i == j ? min(slope, 0) : slope).replace_variables(middle_));
      }
    }
    return matrix;
  }

  /// The state after `fraction` of `increments`, at the middle time.
  Expression::Replacements advance_state(const ExpressionVector& increments,
                                         double fraction) const {
    Expression::Replacements state = middle_;
    for (std::size_t i = 0; i < increments.size(); ++i) {
      const Equation& equation = model_.equations[i];
      const Expression value = coordinates_[i].advance_value(fraction * increments[i]);
      state[equation.variable] =
          equation.absorbed ? make_gate(is_less(0, make_symbol(equation.variable)), value) : value;
    }
    return state;
  }

  ExpressionVector get_drift_increments(const Expression::Replacements& state) const {
    ExpressionVector increments;
    increments.reserve(coordinates_.size());
    for (const Coordinate& coordinate : coordinates_) {
      increments.push_back(coordinate.get_equation().drift.replace_variables(state) * noise_.h);
    }
    return increments;
  }

  ExpressionVector get_noise_increments(const Expression::Replacements& state) const {
    ExpressionVector increments;
    increments.reserve(coordinates_.size());
    for (const Coordinate& coordinate : coordinates_) {
      increments.push_back(make_noise_increment(model_, coordinate.get_equation(),
                                                scheme_.get_expansion_order() >= 1, noise_)
                               .replace_variables(state));
    }
    return increments;
  }

  const Dynamics& model_;
  const Scheme& scheme_;
  const StepNoise& noise_;
  std::vector<Coordinate> coordinates_;
  Expression::Replacements middle_;
  bool is_newton_exact_ = false;  ///< The drift is linear, so one iteration solves the step.
  std::optional<LinearSolver> solver_;
};

SchemeStep make_theta_step(const Dynamics& model, const Hazards& /*hazards*/, const Scheme& scheme,
                           const StepNoise& noise) {
  return {noise, model.equations, ThetaStepBuilder(model, scheme, noise).build_step()};
}

/// True if no diffusion depends on a variable, in the coordinates that are stepped.
bool has_additive_noise(const Dynamics& model, const Scheme& scheme) {
  VariableSet reads;
  for (const Coordinate& coordinate : make_coordinates(model, scheme)) {
    for (const Expression& diffusion : coordinate.get_equation().diffusion) {
      reads |= diffusion.get_variables();
    }
  }
  return std::ranges::none_of(model.equations, [&](const Equation& equation) {
    return reads.contains(equation.variable) && !equation.is_constant();
  });
}

/// Sets the strong order that the noise and the boundaries permit, and the weak order.
void select_orders(const ModelAnalysis& analysis, Scheme& scheme) {
  const Dynamics& model = analysis.model;
  const bool is_additive = has_additive_noise(model, scheme);
  // Milstein's terms are unbounded or discontinuous where paths reach the zero of a root.
  const bool reaches_root =
      std::ranges::any_of(analysis.hazards.boundaries, [](const Boundary& end) {
        return end.power < 0.45 ? end.is_reachable : end.power < 1 && end.is_likely;
      });
  if (!is_additive && reaches_root) {
    scheme.order = 0.5;
  } else if (!is_additive && classify_noise(model, analysis.maturity) == NoiseStructure::kGeneral) {
    scheme.order = 0.5;
    scheme.antithetic = true;
  }
  const Shifts& shifts = analysis.shifts;
  const bool has_greek = !shifts.parameter.empty() || !shifts.spot.is_zero() ||
                         !shifts.rate.is_zero() || !shifts.time.is_zero();
  if (is_additive && scheme.theta == 0.5 && !has_greek && model.in_space == Smoothness::kSmooth &&
      model.probe_time == 0) {
    scheme.weak_order = 2;
  }
}

Entry& add_theta_scheme(Catalogue& catalogue, const char* kind, const char* title, double theta,
                        bool is_implicit) {
  Entry& entry = add_scheme(catalogue, kind, title,
                            {.kind = Scheme::Kind::kTheta,
                             .make_step = make_theta_step,
                             .order = 1,
                             .theta = theta,
                             .is_implicit = is_implicit});
  entry.keys.push_back(
      Key::make_flag("transform", "Keep bounds", true)
          .set_advanced()
          .set_help("Steps the logarithm of a variable that the equations keep positive, and the "
                    "logit of one that they keep between two values."));
  entry.keys.push_back(
      Key::make_flag("graded", "Graded grid", true)
          .set_advanced()
          .set_help("Takes shorter steps where a coefficient peaks in time and, in an implicit "
                    "scheme, near both ends for a stiff variable."));
  entry.requirement = "a typed model: sde or system";
  return entry;
}

}  // namespace

void adapt_theta_scheme(DiscreteModel& discrete) {
  const ModelAnalysis& analysis = discrete.analysis;
  const Dynamics& model = analysis.model;
  Scheme& scheme = discrete.scheme;
  StringList transforms;
  for (const Equation& equation : model.equations) {
    const Domain& domain = scheme.domains.emplace_back(
        scheme.uses_transform ? find_domain(model, equation, analysis.maturity) : Domain());
    if (std::isfinite(domain.low) || std::isfinite(domain.high)) {
      transforms.push_back(std::format("{} in ({:g}, {:g})", get_variable_name(model, equation),
                                       domain.low, domain.high));
    }
  }
  if (!transforms.empty()) {
    discrete.model.diagnostics.add_note(
        "transformed-variable",
        "The equations keep {}. The scheme does too, by stepping a logarithm or a logit.",
        format_list(transforms, "and"));
  }
  select_orders(analysis, scheme);
  if (analysis.maturity > 0) {
    discrete.time_scales = find_time_scales(model, analysis.maturity);
  }
}

void add_theta_schemes(Catalogue& catalogue) {
  Entry& heun = add_theta_scheme(catalogue, "heun", "Heun", 0.5, false);
  heun.formula = R"(\Delta X = \frac{a(X_n) + a(\tilde{X})}{2}\,h + b\,\Delta W + \ldots)";
  heun.help =
      "Milstein's scheme with the drift averaged over the start and a predicted end. The drift's "
      "error is of order 2, which suits oscillators and small noise.";

  Entry& trapezoidal = add_theta_scheme(catalogue, "trapezoidal", "Trapezoidal", 0.5, true);
  trapezoidal.formula = R"(\Delta X = \frac{a(X_n) + a(X_{n+1})}{2}\,h + b\,\Delta W + \ldots)";
  trapezoidal.help =
      "The implicit form of Heun's scheme. At any step length it keeps a linear oscillator's "
      "energy and a stiff variable's stationary variance.";

  Entry& implicit = add_theta_scheme(catalogue, "implicit-euler", "Implicit Euler", 1, true);
  implicit.formula = R"((I - h\,\nabla a)\,\Delta X = a\,h + b\,\Delta W + \ldots)";
  implicit.help =
      "Linearly implicit: one solve with the drift's Jacobian per step. It damps whatever is "
      "faster than a step, so it is stable on the stiffest systems.";
}

}  // namespace levelscope::sde
