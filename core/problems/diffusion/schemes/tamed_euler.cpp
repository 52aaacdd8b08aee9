#include "core/problems/diffusion/schemes/ito.hpp"

namespace levelscope::sde {
namespace {

/// A step counts as truncated if taming multiplies its coefficients by less than this.
constexpr double kStrongTaming = 0.5;

/// Slows the clock of a singular variable until a step covers at most a quarter of its distance to
/// 0. A time change preserves the paths and delays them by O(h). Taming by the size of the
/// coefficients would stall them at a level that decreases very slowly with h.
void apply_time_change(const Dynamics& model, const Expression& h, Equation& equation) {
  const Expression drift = equation.drift;
  const Expression distance =
      make_symbol(equation.variable) + 0.1 * model.evaluate_at_start(equation.start) * h;
  const Expression ratio = (16 * h) * (model.get_variance(equation.diffusion) + h * drift * drift) /
                           (distance * distance);
  const Expression clock_rate = 1 / sqrt(1 + ratio * ratio);
  equation.transform_coefficients([&](const Expression& f) { return sqrt(clock_rate) * f; });
  equation.drift = clock_rate * drift;
}

/// 1/√(1 + hρ²), where ρ is the growth rate of the coefficients. For a large state that is
/// Sabanis's taming, 1/(ρ√h); elsewhere it is 1 − O(h), which preserves weak order 1.
Expression make_taming_factor(const Dynamics& model, const Expression& h) {
  const Expression inverse_size = 1 / (1 + make_norm(model.equations));
  Expression variance;
  for (const Equation& equation : model.equations) {
    variance = variance + model.get_variance(equation.diffusion);
  }
  const Expression speed = make_norm(model.equations, &Equation::drift);
  const Expression rho = (speed + variance * inverse_size) * inverse_size;
  return 1 / sqrt(1 + h * (rho * rho));
}

SchemeStep make_tamed_step(const Dynamics& model, const Hazards& hazards, const Scheme& /*scheme*/,
                           const StepNoise& noise) {
  const Expression factor = make_taming_factor(model, noise.h);
  SchemeStep step{noise, model.equations};
  if (hazards.singular_variables.empty()) {
    step.is_truncated = is_less(factor, kStrongTaming);
  }
  for (Equation& equation : step.system) {
    if (hazards.singular_variables.empty()) {
      equation.transform_coefficients([&](const Expression& f) { return factor * f; });
    } else if (hazards.singular_variables.contains(equation.variable)) {
      apply_time_change(model, noise.h, equation);
    }
    step.next.push_back(make_symbol(equation.variable) + make_euler_increment(equation, noise));
  }
  return step;
}

}  // namespace

void add_tamed_euler(Catalogue& catalogue) {
  Entry& entry =
      add_scheme(catalogue, "tamed-euler", "Tamed Euler", {Scheme::Kind::kTamed, make_tamed_step});
  entry.formula =
      R"(X_{n+1} = X_n + \frac{a\,h + b\,\Delta W}{\sqrt{1 + h \rho^2}} \\ \rho = \frac{|a|}{1 + |X_n|} + \frac{b^2}{(1 + |X_n|)^2})";
  entry.help = "Euler's scheme with both coefficients damped wherever they grow too fast for it.";
  entry.requirement = "a diffusion other than heston";
}

}  // namespace levelscope::sde
