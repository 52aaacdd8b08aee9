#include "core/studies/calibration/reference_values.hpp"

#include <Eigen/Core>
#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <vector>

#include "core/numerics/stats/normal.hpp"

namespace levelscope {

double integrate_normal(const RealFunction& f) {
  constexpr int kPoints = 4000;
  constexpr double kStep = 0.003;
  double sum = 0;
  for (int i = -kPoints; i <= kPoints; ++i) {
    sum += f(i * kStep) * compute_normal_pdf(i * kStep);
  }
  return sum * kStep;
}

double NormalVariable::compute_exceedance(double threshold) const {
  return compute_normal_cdf((mean - threshold) / deviation);
}

double NormalVariable::compute_excess(double threshold) const {
  const double z = (mean - threshold) / deviation;
  return deviation * (z * compute_normal_cdf(z) + compute_normal_pdf(z));
}

NormalVariable solve_linear_sde(double start, double growth, double noise, double maturity) {
  return {start * std::exp(growth * maturity),
          noise * std::sqrt(std::expm1(2 * growth * maturity) / (2 * growth))};
}

// One Taylor step of length T/2⁴⁸, then doubling. The transition matrix is kept as its difference
// from the identity, so that slow rates are not lost to rounding.
std::array<NormalVariable, 2> solve_linear_pair(const std::array<double, 2>& start,
                                                const std::array<double, 4>& drift,
                                                const std::array<double, 2>& noises,
                                                double maturity) {
  constexpr int kDoublings = 48;
  const double step = std::ldexp(maturity, -kDoublings);
  const Eigen::Matrix2d scaled = step * Eigen::Matrix2d(drift.data()).transpose();
  Eigen::Matrix2d increment = scaled + scaled * scaled / 2;
  Eigen::Matrix2d covariance = (step * Eigen::Vector2d(noises.data()).cwiseAbs2()).asDiagonal();
  for (int doubling = 0; doubling < kDoublings; ++doubling) {
    const Eigen::Matrix2d transition = Eigen::Matrix2d::Identity() + increment;
    covariance = (covariance + transition * covariance * transition.transpose()).eval();
    increment = (2 * increment + increment * increment).eval();
  }
  const Eigen::Vector2d mean =
      (Eigen::Matrix2d::Identity() + increment) * Eigen::Vector2d(start.data());
  return {{{mean(0), std::sqrt(covariance(0, 0))}, {mean(1), std::sqrt(covariance(1, 1))}}};
}

double compute_cir_hitting_probability(double start, double kappa, double theta, double sigma,
                                       double maturity) {
  const double scale = 2 * kappa / (sigma * sigma);
  return boost::math::gamma_q(1 - scale * theta, scale * start / std::expm1(kappa * maturity));
}

double compute_cir_quantile(double start, double kappa, double theta, double sigma, double maturity,
                            double probability) {
  const double scale = -sigma * sigma * std::expm1(-kappa * maturity) / (4 * kappa);
  const boost::math::non_central_chi_squared distribution(
      4 * kappa * theta / (sigma * sigma), start * std::exp(-kappa * maturity) / scale);
  return scale * quantile(distribution, probability);
}

double price_cev_call(double spot, double strike, double volatility, double beta, double maturity) {
  using Distribution = boost::math::non_central_chi_squared;
  const double x = 1 / (volatility * volatility * beta * beta * maturity);
  const double y = x * std::pow(strike / spot, -2 * beta);
  return spot * cdf(complement(Distribution(2 - 1 / beta, x), y)) -
         strike * cdf(Distribution(-1 / beta, y), x);
}

double price_vasicek_bond(double start, double kappa, double theta, double sigma, double maturity) {
  const double b = -std::expm1(-kappa * maturity) / kappa;
  const double yield = theta - sigma * sigma / (2 * kappa * kappa);
  return std::exp(yield * (b - maturity) - sigma * sigma * b * b / (4 * kappa) - b * start);
}

double price_cir_bond(double start, double kappa, double theta, double sigma, double maturity) {
  const double h = std::sqrt(kappa * kappa + 2 * sigma * sigma);
  const double grown = -std::expm1(-h * maturity);
  const double divisor = 2 * h * (1 - grown) + (kappa + h) * grown;
  const double log_a = std::log(2 * h / divisor) + (kappa - h) * maturity / 2;
  return std::exp(2 * kappa * theta / (sigma * sigma) * log_a - 2 * grown / divisor * start);
}

// Central differences in space, with reflecting boundaries. Implicit Euler in time, which is stable
// for any drift, with Richardson extrapolation.
double solve_backward_equation(const RealFunction& drift, const RealFunction& diffusion,
                               const RealFunction& payoff, double start, double half_width,
                               double maturity) {
  constexpr std::size_t kMiddle = 300;
  constexpr std::size_t kNodes = 2 * kMiddle + 1;
  const double dx = half_width / kMiddle;
  const auto solve_implicit_euler = [&](int steps) {
    // Row i is −down·u[i−1] + (1 + down + up)·u[i] − up·u[i+1], factorised once.
    std::vector<double> value(kNodes);
    std::vector<double> down(kNodes);
    std::vector<double> carry(kNodes);
    std::vector<double> inverse(kNodes);
    for (std::size_t i = 0; i < kNodes; ++i) {
      const double x = start - half_width + static_cast<double>(i) * dx;
      const double spread = std::pow(diffusion(x) / dx, 2) / 2 * maturity / steps;
      const double advection = drift(x) / (2 * dx) * maturity / steps;
      const double up = i + 1 < kNodes ? spread + advection : 0;
      value[i] = payoff(x);
      down[i] = i > 0 ? spread - advection : 0;
      inverse[i] = 1 / (1 + down[i] + up - (i > 0 ? down[i] * carry[i - 1] : 0));
      carry[i] = up * inverse[i];
    }
    for (int step = 0; step < steps; ++step) {
      for (std::size_t i = 0; i < kNodes; ++i) {
        value[i] = (value[i] + (i > 0 ? down[i] * value[i - 1] : 0)) * inverse[i];
      }
      for (std::size_t i = kNodes - 1; i-- > 0;) {
        value[i] += carry[i] * value[i + 1];
      }
    }
    return value[kMiddle];
  };
  return 2 * solve_implicit_euler(200) - solve_implicit_euler(100);
}

}  // namespace levelscope
