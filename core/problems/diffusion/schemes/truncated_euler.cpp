#include <algorithm>

#include "core/problems/diffusion/schemes/ito.hpp"

namespace levelscope::sde {
namespace {

/// Mao's scheme, as in Guo et al.: the coefficients are evaluated at the projection of the state on
/// a ball whose radius grows as h shrinks. With `kShift` = 1 the step restores the removed
/// increment, tamed; that path has almost no truncation bias, and so measures the scheme's.
SchemeStep make_truncated_step(const Dynamics& model, const Hazards& hazards, const Scheme& scheme,
                               const StepNoise& noise) {
  const Expression norm = make_norm(model.equations);
  // Superlinear coefficients confine the paths, and make a large radius unstable.
  const double default_radius = (hazards.is_superlinear ? 1 : 2) * model.evaluate_at_start(norm);
  const Expression radius = scheme.radius.value_or(std::max(2.0, default_radius)) *
                            make_node(Operation::kPower, noise.h, -scheme.radius_exponent);
  Expression::Replacements projection;
  for (const Equation& equation : model.equations) {
    const Expression x = make_symbol(equation.variable);
    projection[equation.variable] =
        model.equations.size() == 1 ? max(min(x, radius), -radius) : x * min(radius / norm, 1);
  }
  SchemeStep step{noise, model.equations, {}, is_less(radius, norm)};
  for (Equation& equation : step.system) {
    equation.transform_coefficients(
        [&](const Expression& f) { return f.replace_variables(projection); });
  }
  const auto get_removed_increment = [&](const Equation& truncated) {
    const Equation& original = model.equations[&truncated - step.system.data()];
    return make_euler_increment(original, noise) - make_euler_increment(truncated, noise);
  };
  const Expression taming = 1 + make_norm(step.system, get_removed_increment) / (1 + norm);
  for (const Equation& equation : step.system) {
    step.next.push_back(make_symbol(equation.variable) + make_euler_increment(equation, noise) +
                        make_symbol(kShift) * (get_removed_increment(equation) / taming));
  }
  return step;
}

}  // namespace

void add_truncated_euler(Catalogue& catalogue) {
  Entry& entry = add_scheme(catalogue, "truncated-euler", "Truncated Euler",
                            {Scheme::Kind::kTruncated, make_truncated_step});
  entry.formula =
      R"(X_{n+1} = X_n + a(\bar{X}_n)\,h + b(\bar{X}_n)\,\Delta W \\ \bar{X} = X \min(1, R/|X|), \quad R = c\,h^{-p})";
  entry.help =
      "Euler's scheme with the coefficients held fixed beyond a radius that grows as the step "
      "shrinks. The bias that this leaves is measured, and counted.";
  entry.keys.push_back(
      Key::make_number("radius", "Radius c", 2, Range::make_above(0))
          .set_omitted_label("2 or more")
          .set_log_slider(0.5, 10)
          .set_optional()
          .set_help(
              "The radius at a step of length 1. Left out, it is 2, or more for a distant X(0)."));
  entry.keys.push_back(
      Key::make_number("radius_exponent", "Radius exponent p", 1.0 / 12, Range::make_closed(0, 1))
          .set_slider(0, 0.5)
          .set_advanced()
          .set_help("Guo et al.'s bound allows 1/(4k) for coefficients that grow as |x|^k."));
  entry.requirement = "a diffusion other than heston, and no Greek";
}

}  // namespace levelscope::sde
