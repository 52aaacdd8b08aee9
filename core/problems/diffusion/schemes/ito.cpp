#include "core/problems/diffusion/schemes/ito.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace levelscope::sde {
namespace {

/// The operators of Itô's formula for one Brownian motion, df = L⁰f dt + L¹f dW.
struct ItoOperators {
  std::span<const Equation> system;

  Expression apply_l1(const Expression& f) const {
    const std::vector<Expression> exposure = get_exposure(f, system);
    return exposure.empty() ? 0 : exposure.front();
  }

  Expression apply_l0(const Expression& f) const {
    Expression sum = f.differentiate_by(kTime) + f.differentiate_by(kElapsed);
    for (const Equation& equation : system) {
      const Expression slope = f.differentiate_by(equation.variable);
      sum = sum + equation.drift * slope + 0.5 * equation.get_diffusion(0) * apply_l1(slope);
    }
    return sum;
  }
};

/// origin + a h + Σ b_k W_k, with `milstein` + Σ L_j b_k · (W_j W_k − ρ_jk h)/2, in Horner's form.
Expression expand_first_order(const Dynamics& model, std::span<const Equation> system,
                              const Equation& equation, bool milstein, const StepNoise& noise,
                              const Expression& origin) {
  Expression drift = equation.drift;
  std::vector<Expression> factors = equation.diffusion;
  for (std::size_t k = 0; milstein && k < factors.size(); ++k) {
    std::vector<Expression> halves = get_exposure(equation.diffusion[k], system);
    std::ranges::transform(halves, halves.begin(), [](const Expression& f) { return 0.5 * f; });
    drift = drift + -model.get_covariance(halves, k);
    factors[k] = factors[k] + compute_dot(halves, noise.w);
  }
  Expression next = origin + drift * noise.h;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    next = next + factors[k] * noise.w[k];
  }
  return next;
}

/// Rewrites a step that is proportional to `variable` as one product, which is faster.
Expression factor_variable(const Expression& next, std::size_t variable) {
  const bool proportional = !next.has_kink(variable) &&
                            next.replace_variables(variable, 0).is_zero() &&
                            !next.differentiate_by(variable).depends_on(variable);
  return proportional ? make_symbol(variable) * next.replace_variables(variable, 1) : next;
}

/// Points around the initial state, on both sides of 0 and over two orders of magnitude.
std::vector<DoubleVector> make_probe_points(const Dynamics& model, double maturity) {
  constexpr std::size_t kProbes = 64;
  std::vector<DoubleVector> values(model.next_variable, DoubleVector(kProbes));
  RandomStream random({});
  for (const Equation& equation : model.equations) {
    const TerminalRange range = model.estimate_range(make_symbol(equation.variable), maturity);
    const double size = std::abs(range.centre) + (std::isfinite(range.spread) ? range.spread : 0);
    for (double& value : values[equation.variable]) {
      value = range.centre +
              (size > 0 ? size : 1) * random.draw_normal() * std::exp(random.draw_normal());
    }
  }
  std::ranges::generate(values[kTime], [&] { return maturity * random.draw_uniform(); });
  return values;
}

}  // namespace

/// Kloeden and Platen's expansion. Every iterated integral of one Brownian motion up to order 2 is
/// a polynomial in h, W, A = ∫W ds and Q = ∫W² ds.
Expression expand_ito_taylor(const Dynamics& model, std::span<const Equation> system,
                             const Equation& equation, double order, const StepNoise& noise) {
  const Expression& a = equation.drift;
  const Expression& h = noise.h;
  Expression next = expand_first_order(model, system, equation, order >= 1, noise,
                                       make_symbol(equation.variable));
  if (order < 1.5) {
    return factor_variable(next, equation.variable);
  }
  const ItoOperators ito{system};
  const Expression b = equation.get_diffusion(0);
  const Expression& w = noise.w[0];
  const Expression w2 = w * w;
  const Expression l1a = ito.apply_l1(a);
  const Expression l0b = ito.apply_l0(b);
  const Expression l1b = ito.apply_l1(b);
  const Expression l1l1b = ito.apply_l1(l1b);
  next = next + l1a * noise.area + l0b * (h * w - noise.area) + ito.apply_l0(a) * (0.5 * h * h) +
         l1l1b * ((1.0 / 6) * w * (w2 - 3 * h));
  if (order < 2) {
    return next;
  }
  const Expression i110 = 0.5 * noise.square - 0.25 * h * h;
  const Expression i101 = w * noise.area - noise.square;
  const Expression i011 = 0.5 * h * (w2 - h) - i110 - i101;
  const Expression i1111 = (1.0 / 24) * (w2 * (w2 - 6 * h) + 3 * h * h);
  return next + ito.apply_l1(l1a) * i110 + ito.apply_l1(l0b) * i101 + ito.apply_l0(l1b) * i011 +
         ito.apply_l1(l1l1b) * i1111;
}

Expression make_noise_increment(const Dynamics& model, const Equation& equation, bool milstein,
                                const StepNoise& noise) {
  return expand_first_order(model, model.equations, {.diffusion = equation.diffusion}, milstein,
                            noise, 0);
}

Expression make_euler_increment(const Equation& equation, const StepNoise& noise) {
  return equation.drift * noise.h + compute_dot(equation.diffusion, noise.w);
}

Expression make_norm(std::span<const Equation> system,
                     const std::function<Expression(const Equation&)>& get_component) {
  Expression squares;
  for (const Equation& equation : system) {
    const Expression x = get_component ? get_component(equation) : make_symbol(equation.variable);
    if (system.size() == 1) {
      return abs(x);
    }
    squares = squares + x * x;
  }
  return sqrt(squares);
}

/// b ∘ dW = b dW + ½ d⟨b, W⟩
void convert_from_stratonovich(Dynamics& model) {
  for (Equation& equation : model.equations) {
    for (std::size_t k = 0; k < equation.diffusion.size(); ++k) {
      equation.drift =
          equation.drift +
          0.5 * model.get_covariance(get_exposure(equation.diffusion[k], model.equations), k);
    }
  }
}

NoiseStructure classify_noise(const Dynamics& model, double maturity) {
  if (model.noise_count == 1) {
    return NoiseStructure::kOne;
  }
  const std::vector<DoubleVector> points = make_probe_points(model, maturity);
  std::vector<Program::Input> inputs;
  inputs.reserve(points.size());
  for (const DoubleVector& values : points) {
    inputs.emplace_back(std::span(values));
  }
  const std::vector shapes(points.size(), Program::Shape::kArray);
  for (const Equation& equation : model.equations) {
    std::vector<std::vector<Expression>> slopes(model.noise_count);
    for (std::size_t k = 0; k < equation.diffusion.size(); ++k) {
      slopes[k] = get_exposure(equation.diffusion[k], model.equations);
    }
    const Expression zero;
    const auto get_slope = [&](std::size_t k, std::size_t j) -> const Expression& {
      return j < slopes[k].size() ? slopes[k][j] : zero;
    };
    Expression mismatch;
    for (std::size_t k = 0; k < model.noise_count; ++k) {
      for (std::size_t j = 0; j < k; ++j) {
        const Expression& slope = get_slope(k, j);
        if (!slope.is_zero() || !get_slope(j, k).is_zero()) {
          mismatch = max(mismatch, abs(slope - get_slope(j, k)) - 1e-9 * abs(slope));
        }
      }
    }
    // If every point is outside the formulas' domain, commutativity is unknown.
    DoubleVector mismatches(points.front().size());
    Program({mismatch}, shapes).run_batch(inputs, std::array{std::span(mismatches)});
    if (std::ranges::any_of(mismatches, [](double each) { return each > 0; }) ||
        !std::ranges::contains(mismatches, 0.0)) {
      return NoiseStructure::kGeneral;
    }
  }
  return NoiseStructure::kCommuting;
}

}  // namespace levelscope::sde
