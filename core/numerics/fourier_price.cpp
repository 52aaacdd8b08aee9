#include "core/numerics/fourier_price.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace levelscope {
namespace {

using Complex = std::complex<double>;

/// The integrands are analytic for |Im u| < ½, so the trapezoid rule's error is exp(−π/step).
constexpr double kStep = 0.08;
constexpr std::size_t kMinNodes = 1 << 9;
constexpr std::size_t kMaxNodes = 1 << 18;
constexpr double kAccuracy = 1e-11;
constexpr double kMinValue = 1000 * kAccuracy;

/// (1/π) ∫ Re[e^(iuk) φ(u − i/2) kernel(u)] du over u > 0, as in Lewis (2001). The range doubles
/// until the sum converges. A smooth taper cancels an oscillating tail even where φ decays slowly,
/// as it does for pure jumps over a short time.
std::optional<double> compute_lewis_integral(const CharacteristicFunction& phi, double moneyness,
                                             Complex (*kernel)(double), double accuracy) {
  std::vector<double> terms;
  std::optional<double> previous;
  for (std::size_t nodes = kMinNodes; nodes <= kMaxNodes; nodes *= 2) {
    while (terms.size() < nodes) {
      const double u = kStep * static_cast<double>(terms.size());
      terms.push_back(std::real(std::polar(1.0, u * moneyness) * phi({u, -0.5}) * kernel(u)));
    }
    double sum = -terms.front() / 2;
    for (std::size_t i = 0; i < nodes; ++i) {
      sum += terms[i] * std::erfc(12 * static_cast<double>(i) / static_cast<double>(nodes) - 6) / 2;
    }
    sum *= kStep / std::numbers::pi;
    if (!std::isfinite(sum)) {
      break;
    }
    if (previous && std::abs(sum - *previous) <= accuracy) {
      return sum;
    }
    previous = sum;
  }
  return std::nullopt;
}

std::optional<double> filter_significant(double value, double scale) {
  return value >= kMinValue * scale ? std::optional(value) : std::nullopt;
}

}  // namespace

std::optional<double> price_fourier_european(const CharacteristicFunction& phi, double forward,
                                             double strike, bool call) {
  if (strike <= 0) {
    return call ? forward - strike : 0;
  }
  const auto compute_kernel = [](double u) { return Complex(1 / (u * u + 0.25)); };
  const auto integral =
      compute_lewis_integral(phi, std::log(forward / strike), compute_kernel, kAccuracy);
  if (!integral) {
    return std::nullopt;
  }
  const double capped = std::sqrt(forward) * std::sqrt(strike) * *integral;  // E[min(S_T, strike)]
  return filter_significant((call ? forward : strike) - capped, std::max(forward, strike));
}

std::optional<double> price_fourier_digital(const CharacteristicFunction& phi, double forward,
                                            double strike, bool call) {
  if (strike <= 0) {
    return call ? 1 : 0;
  }
  const double factor = std::sqrt(forward / strike);
  const auto compute_kernel = [](double u) { return Complex(0.5, -u) / (u * u + 0.25); };
  const auto integral =
      compute_lewis_integral(phi, std::log(forward / strike), compute_kernel, kAccuracy / factor);
  if (!integral) {
    return std::nullopt;
  }
  const double above = std::clamp(factor * *integral, 0.0, 1.0);
  return filter_significant(call ? above : 1 - above, 1);
}

}  // namespace levelscope
