#include "core/estimators/quantum/oracle/phase_distribution.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace levelscope::quantum {
namespace {

using std::numbers::pi;

double compute_square(double x) { return x * x; }

/// sin(πx) / (M sin(πx/M)), for |x| < M.
double evaluate_dirichlet(double x, double size) {
  return std::abs(x) < 1e-9 ? 1 : std::sin(pi * x) / (size * std::sin(pi * x / size));
}

/// The probability of the outcome that is `distance` grid steps from the phase.
double evaluate_kernel(const PhaseRegister& reg, double distance) {
  const auto size = static_cast<double>(reg.size);
  const double x = distance - size * std::round(distance / size);
  if (reg.window == Window::kUniform) {
    return compute_square(evaluate_dirichlet(x, size));
  }
  return compute_square(evaluate_dirichlet(x - 0.5, size) + evaluate_dirichlet(x + 0.5, size)) / 2;
}

/// An integer k with probability sinc²(k − fraction). Modulo M this is the uniform window's
/// distribution for every M, since Σ_m 1/(x + mM)² = (π/M)²/sin²(πx/M).
double draw_uniform_window(double fraction, RandomStream& random) {
  if (fraction < 1e-9) {
    return 0;
  }
  const double height = compute_square(std::sin(pi * std::min(fraction, 1 - fraction)) / pi);
  const double nearest = random.draw_uniform() - height / compute_square(fraction);
  if (nearest < 0) {
    return 0;
  }
  if (nearest < height / compute_square(1 - fraction)) {
    return 1;
  }
  // The tails, by rejection: 1/x² ≤ 1/(x − ½) − 1/(x + ½), whose sums telescope.
  while (true) {
    const bool below = random.draw_uniform() < (1.5 - fraction) / 2;
    const double start = below ? fraction + 0.5 : 1.5 - fraction;
    const double further = std::floor(start / random.draw_uniform() - start);
    if (random.draw_uniform() < 1 - 0.25 / compute_square(start + 0.5 + further)) {
      return below ? -1 - further : 2 + further;
    }
  }
}

/// By inversion, outwards from the peak: 0, 1, −1, 2, …
double draw_sine_window(const PhaseRegister& reg, double fraction, RandomStream& random) {
  // The probability beyond 2¹⁸ outcomes is below the resolution of a uniform variate.
  const std::int64_t outcomes = std::min<std::int64_t>(reg.size, 1 << 18);
  double remaining = random.draw_uniform();
  double k = 0;
  for (std::int64_t count = 1; count < outcomes; ++count) {
    remaining -= evaluate_kernel(reg, k - fraction);
    if (remaining < 0) {
      break;
    }
    k = k > 0 ? -k : 1 - k;
  }
  return k;
}

double locate_peak(const PhaseRegister& reg, double phase) {
  return static_cast<double>(reg.size) * phase - reg.offset;
}

}  // namespace

double PhaseRegister::to_phase(std::int64_t outcome) const {
  const std::int64_t centred = 2 * outcome < size ? outcome : outcome - size;
  const double turns = (static_cast<double>(centred) + offset) / static_cast<double>(size);
  return turns - std::round(turns);
}

double get_outcome_probability(const PhaseRegister& reg, double phase, std::int64_t outcome) {
  return evaluate_kernel(reg, static_cast<double>(outcome) - locate_peak(reg, phase));
}

std::int64_t draw_outcome(const PhaseRegister& reg, double phase, RandomStream& random) {
  const double peak = locate_peak(reg, phase);
  // The 1e-12 keeps `fraction` below 1 when `peak` is a rounding error below an integer.
  const double below = std::floor(peak + 1e-12);
  const double fraction = peak - below;
  const double steps = reg.window == Window::kUniform ? draw_uniform_window(fraction, random)
                                                      : draw_sine_window(reg, fraction, random);
  const auto outcome = static_cast<std::int64_t>(below) + static_cast<std::int64_t>(steps);
  return (outcome % reg.size + reg.size) % reg.size;
}

double to_grover_phase(double amplitude) {
  return std::asin(std::sqrt(std::clamp(amplitude, 0.0, 1.0))) / pi;
}

double get_amplitude_probability(std::int64_t size, double amplitude, std::int64_t outcome) {
  const double phase = to_grover_phase(amplitude);
  const double positive = get_outcome_probability({size}, phase, outcome);
  return (positive + get_outcome_probability({size}, -phase, outcome)) / 2;
}

double decode_amplitude(std::int64_t size, std::int64_t outcome) {
  return compute_square(std::sin(pi * PhaseRegister{size}.to_phase(outcome)));
}

double amplify_probability(double amplitude, std::int64_t steps) {
  return compute_square(
      std::sin(static_cast<double>(2 * steps + 1) * pi * to_grover_phase(amplitude)));
}

}  // namespace levelscope::quantum
