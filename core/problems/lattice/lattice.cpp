#include "core/problems/lattice/lattice.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope {
namespace {

constexpr double kPeakDensity = 0.3990;  // max φ(z), rounded up
constexpr double kPeakSlope = 0.2420;    // max |z·φ(z)|

/// cosh x − 1, without cancellation.
double compute_coshm1(double x) { return 2 * std::sinh(x / 2) * std::sinh(x / 2); }

/// The standard deviation of K.
double get_deviation(const Lattice& lattice) {
  return std::sqrt(lattice.steps * (1 - lattice.tilt) * (1 + lattice.tilt)) / 2;
}

/// A bound on the difference between two normal CDFs: that with the lattice's mean and variance of
/// ln S, and that of Black–Scholes.
double bound_moment_error(const Lattice& lattice) {
  const double deviation = lattice.market.deviation;
  const double mean = lattice.drift + lattice.steps * lattice.step_size * lattice.tilt;
  const double true_mean = lattice.market.carry - deviation * deviation / 2;
  // Jarrow–Rudd matches both moments; the CRR variance is smaller by the factor 1 − tilt².
  return kPeakDensity * std::abs(mean - true_mean) / deviation -
         kPeakSlope * std::log1p(-lattice.tilt * lattice.tilt) / 2;
}

}  // namespace

double LatticeMarket::get_min_steps() const {
  if (rule == Rule::kJarrowRudd || carry == 0) {
    return 1;
  }
  // D < exp((r − q)h) < U, with a margin for rounding.
  return std::floor(std::pow(carry / deviation, 2) * (1 + 1e-9)) + 1;
}

Lattice::Lattice(const LatticeMarket& source, double step_count)
    : market(source), steps(step_count), step_size(source.deviation / std::sqrt(step_count)) {
  if (market.rule == LatticeMarket::Rule::kJarrowRudd) {
    drift = market.carry - market.deviation * market.deviation / 2;
  } else if (step_size > 0) {
    // 2p − 1 for p = (exp((r − q)h) − D)/(U − D).
    tilt = (std::expm1(market.carry / steps) - compute_coshm1(step_size)) / std::sinh(step_size);
  }
}

double Lattice::get_successes(double price) const {
  return steps / 2 + (std::log(price / market.spot) - drift) / (2 * step_size);
}

double Lattice::get_price(double successes) const {
  return market.spot * std::exp(drift + (2 * successes - steps) * step_size);
}

double Lattice::get_log_growth() const {
  return drift + steps * std::log1p(compute_coshm1(step_size) + tilt * std::sinh(step_size));
}

double Lattice::get_price_weighted_tilt() const {
  return (tilt + std::tanh(step_size)) / (1 + tilt * std::tanh(step_size));
}

// The Berry–Esseen theorem with Shevtsova's constant; the third moment gives p² + (1 − p)².
double Lattice::bound_cdf_error() const {
  if (step_size == 0) {
    return 0;
  }
  return std::min(
      1.0, 0.4748 * (1 + tilt * tilt) / (2 * get_deviation(*this)) + bound_moment_error(*this));
}

// A put is the integral of the distribution function up to the strike. From s = 5, Uspensky's
// theorem gives that function midway between nodes, and the sawtooth between them integrates to
// O(1/n), as in the midpoint rule.
double Lattice::bound_put_error() const {
  const double s = get_deviation(*this);
  if (s < 5 || step_size == 0) {
    return bound_cdf_error();
  }
  const double skew = kPeakDensity * std::abs(tilt) / (6 * s);
  const double remainder = (0.13 + 0.18 * std::abs(tilt)) / (s * s) + std::exp(-1.5 * s);
  const double sawtooth = (kPeakSlope + 2 * kPeakDensity * market.deviation) / (8 * s * s);
  return std::min(bound_cdf_error(), skew + remainder + sawtooth + bound_moment_error(*this));
}

}  // namespace levelscope
