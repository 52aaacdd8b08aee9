#include "core/problems/diffusion/schemes/boundary_step.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "core/problems/diffusion/analysis/pilot_paths.hpp"

namespace levelscope::sde {
namespace {

// Multiples of `Boundary::distance`: where the dimension at the boundary is evaluated, the nearest
// point at which a step evaluates the coefficients, and the range of a step that composes.
constexpr double kLimitDistance = 1e-8;
constexpr double kMinProbeDistance = 1e-4;
constexpr double kComposedRange = 8;
/// Below this dimension ν is nearly 1 or more, and any scheme has order 1.
constexpr double kMinBesselDimension = 0.1;

/// The dimension δ of the Bessel process, from the coefficients at `distance` from the boundary.
Expression make_bessel_dimension(const Dynamics& model, const BesselBoundary& bessel,
                                 const Expression& distance) {
  const Equation& equation = model.equations[bessel.equation_index];
  const Boundary& boundary = bessel.boundary;
  const Expression ratio =
      (equation.drift / (model.get_variance(equation.diffusion)))
          .replace_variables(equation.variable, boundary.position + boundary.side * distance);
  return 1 + (2 * boundary.side * distance * ratio - bessel.power) / (1 - bessel.power);
}

std::optional<BesselBoundary> match_bessel_form(const ModelAnalysis& analysis,
                                                const Boundary& boundary) {
  const Dynamics& model = analysis.model;
  const auto equation = std::ranges::find(model.equations, boundary.variable, &Equation::variable);
  BesselBoundary bessel{boundary, static_cast<std::size_t>(equation - model.equations.begin())};
  const Expression variance = model.get_variance(equation->diffusion);
  DoubleVector point = model.get_initial_state();
  for (const Equation& other : model.equations) {
    double& value = point[other.variable];
    value = value == 0 ? 0.1 * estimate_scale(model, other, analysis.maturity) : value;
  }
  const double close = 1e-6 * boundary.distance;
  const double closer = 1e-9 * boundary.distance;
  const auto get_variance = [&](double distance) {
    point[boundary.variable] = boundary.position + boundary.side * distance;
    return variance.evaluate_at(point);
  };
  for (const double fraction : {0.03, 0.47, 0.97}) {
    point[kTime] = fraction * analysis.maturity;
    const double power =
        std::log(get_variance(close) / get_variance(closer)) / std::log(close / closer) / 2;
    if (!(power > -0.5 && power < 0.95)) {
      continue;
    }
    bessel.power = std::round(1e4 * power) / 1e4;
    const double dimension = make_bessel_dimension(model, bessel, closer).evaluate_at(point);
    const bool has_limit =
        std::abs(make_bessel_dimension(model, bessel, close).evaluate_at(point) - dimension) < 0.02;
    // Without a drift at the boundary the variable is its own scale function, so any scheme keeps
    // the martingale that determines the probability of a hit.
    const bool has_drift = std::abs(dimension - 1 + bessel.power / (1 - bessel.power)) > 0.01;
    if (has_limit && has_drift && dimension > kMinBesselDimension) {
      return bessel;
    }
  }
  return std::nullopt;
}

/// A gamma variate of any `shape`, from the two channels at `first`: Wilson and Hilferty's
/// transform of `normal` for shape + 2, times U^(1/(shape + 1)) and V^(1/shape).
Expression make_gamma_variate(const Expression& shape, const Expression& normal,
                              std::size_t first) {
  const Expression deviation = 1 / sqrt(9 * (shape + 2));
  const Expression root = abs(1 - deviation * deviation + deviation * normal);
  const Expression exponent = (1 / (shape + 1)) * make_symbol(first) +
                              (1 / (shape + 1e-9)) * make_symbol(first + kMaxParts);
  return (shape + 2) * root * root * root * exp(max(exponent, -600));
}

/// A squared Bessel process.
struct BesselState {
  Expression square;
  Expression is_hit{};  ///< 1 once it has reached 0.
};

/// The exact step of length `h`, with the Brownian `increment` and the channels at `first`.
///
/// With ν = 1 − δ/2 > 0 and G ~ Gamma(ν), a Bessel process from r reaches 0 at the time r²/(2G). If
/// that is after h, its square at h is (√(r² − 2hG) + W)² + hZ² (Makarov and Glew 2010). With ν ≤ 0
/// it never does, and the square is (r + W)² + hZ² + 2h·Gamma(−ν).
BesselState advance_bessel(const BesselState& state, const Expression& dimension, bool is_absorbing,
                           const Expression& h, const Expression& increment, std::size_t first) {
  // Box and Muller's transform gives the two further normals.
  const Expression radius = sqrt(-2 * make_symbol(first));
  const Expression angle = 2 * std::numbers::pi * exp(make_symbol(first + kMaxParts));
  const Expression normal = radius * make_node(Operation::kCos, angle);
  const Expression index = 1 - 0.5 * dimension;
  const Expression gamma =
      (2 * h) * make_gamma_variate(abs(index), radius * make_node(Operation::kSin, angle),
                                   first + 2 * kMaxParts);
  const Expression loss = is_less(0, index) * gamma;
  const Expression is_hit = is_less(state.square, loss);
  const Expression root = sqrt(max(state.square - loss, 0)) + increment;
  const Expression square = root * root + h * normal * normal + (1 - is_less(0, index)) * gamma;
  const Expression has_hit = max(state.is_hit, is_hit);
  if (is_absorbing) {
    return {(1 - has_hit) * square, has_hit};
  }
  // A reflected path restarts from 0 for the rest of the step.
  const Expression restarted =
      (2 * h) * (1 - state.square / loss) *
      make_gamma_variate(max(0.5 * dimension, 0), normal, first + 4 * kMaxParts);
  return {(1 - is_hit) * square + make_gate(is_hit, restarted), has_hit};
}

/// True if no other variable has noise that is correlated with that of `equation`.
bool has_own_noise(const Dynamics& model, const Equation& equation) {
  for (const Equation& other : model.equations) {
    for (std::size_t k = 0; &other != &equation && k < other.diffusion.size(); ++k) {
      if (!other.diffusion[k].is_zero() && !model.get_covariance(equation.diffusion, k).is_zero()) {
        return false;
      }
    }
  }
  return true;
}

Expression make_power(const Expression& base, double exponent) {
  return exponent == 1 ? base : exponent == 0 ? 1 : make_node(Operation::kPower, base, exponent);
}

}  // namespace

std::vector<BesselBoundary> find_bessel_boundaries(const ModelAnalysis& analysis) {
  std::vector<BesselBoundary> found;
  for (const Boundary& boundary : analysis.hazards.boundaries) {
    std::optional<BesselBoundary> bessel = boundary.is_likely && !analysis.model.custom_step
                                               ? match_bessel_form(analysis, boundary)
                                               : std::nullopt;
    if (!bessel) {
      continue;
    }
    bessel->max_distance = kInfinity;
    for (const Boundary& other : analysis.hazards.boundaries) {
      const double gap = boundary.side * (other.position - boundary.position);
      if (other.variable == boundary.variable && gap > 0) {
        bessel->max_distance = std::min(bessel->max_distance, gap / 2);
      }
    }
    found.push_back(*bessel);
  }
  return found;
}

/// The variable is split into a Bessel process with the dimension at the boundary, and the rest of
/// its drift, which is applied as a growth rate for half of the step before and half after.
void apply_bessel_step(const Dynamics& model, const Scheme& scheme, const BesselBoundary& bessel,
                       SchemeStep& step) {
  const Boundary& boundary = bessel.boundary;
  const Equation& equation = model.equations[bessel.equation_index];
  const StepNoise& noise = step.noise;
  const double q = 1 - bessel.power;
  const Expression distance =
      max(boundary.side * (make_symbol(equation.variable) - boundary.position), 0);
  const Expression probe = max(distance, kMinProbeDistance * boundary.distance);
  std::vector<Expression> diffusion = equation.diffusion;
  for (Expression& term : diffusion) {
    term = term.replace_variables(equation.variable, boundary.position + boundary.side * probe);
  }
  const Expression variance = model.get_variance(diffusion) + kTinyDivisor;
  // The squared Bessel process is distance^2q / unit.
  const Expression unit = q * q * variance / make_power(probe, 2 * bessel.power);
  const Expression square = make_power(distance, 2 * q) / unit;
  const Expression dimension =
      make_bessel_dimension(model, bessel, kLimitDistance * boundary.distance);
  const Expression rate =
      (make_bessel_dimension(model, bessel, probe) - dimension) * variance / (probe * probe);
  const Expression half_growth = exp(min(max((0.5 * q * q * noise.h) * rate, -20), 2));

  // Exact steps compose, so a coarse step may follow the noise of each fine one, which keeps the
  // two paths together. That changes its joint distribution with the Brownian motion.
  const bool composes = has_own_noise(model, equation);
  const std::size_t parts = composes ? noise.get_part_count() : 1;
  BesselState state{square * half_growth};
  for (std::size_t part = 0; part < parts; ++part) {
    const Expression increment =
        boundary.side * compute_dot(diffusion, composes ? noise.increments[part] : noise.w) /
        sqrt(variance);
    state = advance_bessel(state, dimension, boundary.is_absorbing,
                           noise.h / static_cast<double>(parts), increment, bessel.channel + part);
  }

  // Further away, the scheme's own step would need 5 standard deviations to cross the boundary.
  Expression is_near = is_less(square, (scheme.get_expansion_order() < 1 ? 100 : 36) * noise.h);
  if (composes) {
    // Each change of step separates the fine path from the coarse one.
    is_near = max(is_near, is_less(distance, kComposedRange * boundary.distance));
  }
  if (std::isfinite(bessel.max_distance)) {
    is_near = is_near * is_less(distance, bessel.max_distance);
  }
  const Expression exact =
      boundary.position + boundary.side * make_power(state.square * half_growth * unit, 0.5 / q);
  Expression& next = step.next[bessel.equation_index];
  const Expression is_beyond =
      make_node(Operation::kLessOrEqual, boundary.side * (next - boundary.position), 0);
  step.boundary_hits[bessel.channel] =
      make_gate(is_near, state.is_hit) + make_gate(1 - is_near, is_beyond);
  next = make_gate(is_near, exact) + make_gate(1 - is_near, next);
}

}  // namespace levelscope::sde
