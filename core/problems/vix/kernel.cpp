#include "core/problems/vix/kernel.hpp"

#include <algorithm>
#include <cmath>

// For the power kernel the covariance is scale² · ∫ (t · (t + gap))^a dt from the smaller offset to
// that plus T, with a = H − ½. Its hypergeometric series converges slowly for close offsets, so the
// range is split at t = gap/2, and each part uses a series with a term ratio of at most 1/3.

namespace levelscope::vix {
namespace {

constexpr double kNegligible = 1e-17;

/// ∫₀ˣ (t · (t + gap))^a dt = x · (x · (x + gap))^a · ₂F₁(−a, 1; a + 2; x/(x + gap)) / (a + 1).
double integrate_from_zero(double x, double gap, double a) {
  if (x == 0) {
    return 0;
  }
  const double z = x / (x + gap);
  double sum = 0;
  double term = 1;
  for (int k = 0; std::abs(term) > kNegligible; ++k) {
    sum += term;
    term *= z * (k - a) / (k + a + 2);
  }
  return x * std::pow(x, a) * std::pow(x + gap, a) * sum / (a + 1);
}

/// ∫ (m² − c²)^a dm over [from, from + length] for from ≥ 2c, by the binomial series in c/m.
double integrate_away_from_zero(double from, double length, double c, double hurst) {
  const double log_growth = std::log1p(length / from);
  const double ratio_squared = (c / from) * (c / from);
  // Term k holds (g^p − 1)/p, with g = 1 + length/from and p = 2H − 2k. The first two powers can
  // be near zero; the rest follow by a recurrence whose terms have one sign.
  double sum = std::expm1(2 * hurst * log_growth) / (2 * hurst);
  double power_minus_one = std::expm1((2 * hurst - 2) * log_growth);
  const double step_minus_one = std::expm1(-2 * log_growth);
  double coefficient = (0.5 - hurst) * ratio_squared;
  for (int k = 1; std::abs(coefficient) > kNegligible; ++k) {
    sum += coefficient * power_minus_one / (2 * hurst - 2 * k);
    power_minus_one += step_minus_one * (1 + power_minus_one);
    coefficient *= ratio_squared * (k + 0.5 - hurst) / (k + 1);
  }
  return std::pow(from, 2 * hurst) * sum;
}

double integrate_power_kernel(double start, double gap, double length, double hurst) {
  if (start == 0 && gap == 0) {
    return std::pow(length, 2 * hurst) / (2 * hurst);
  }
  const double cut = gap / 2;
  if (start >= cut) {
    return integrate_away_from_zero(start + cut, length, cut, hurst);
  }
  const double a = hurst - 0.5;
  const double end = start + length;
  const double near =
      integrate_from_zero(std::min(end, cut), gap, a) - integrate_from_zero(start, gap, a);
  return end > cut ? near + integrate_away_from_zero(gap, end - cut, cut, hurst) : near;
}

}  // namespace

double Kernel::get_covariance(double first, double second) const {
  if (shape == Shape::kPower) {
    return scale * scale *
           integrate_power_kernel(std::min(first, second), std::abs(first - second), maturity,
                                  exponent);
  }
  const double decay = 2 * exponent * maturity;
  const double effective_time = decay > 0 ? -maturity * std::expm1(-decay) / decay : maturity;
  return scale * scale * effective_time * std::exp(-exponent * (first + second));
}

bool Kernel::is_parallel_shift() const {
  return is_zero() || exponent == (shape == Shape::kPower ? 0.5 : 0);
}

}  // namespace levelscope::vix
