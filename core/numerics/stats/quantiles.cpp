#include "core/numerics/stats/quantiles.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <limits>

#include "core/numerics/stats/normal.hpp"

namespace levelscope {
namespace {

namespace policies = boost::math::policies;
using QuantilePolicy = policies::policy<policies::promote_double<false>,
                                        policies::domain_error<policies::ignore_error>,
                                        policies::overflow_error<policies::ignore_error>,
                                        policies::evaluation_error<policies::ignore_error>>;

/// Below this mean, summing the probabilities from 0 is faster than the incomplete gamma function.
constexpr double kMaxSummedMean = 100;

}  // namespace

double compute_log_gamma_quantile(double shape, double z) {
  if (!(shape > 0 && shape <= kMaxQuantileParameter && std::isfinite(z))) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  const double tail = std::max(compute_normal_cdf(-std::abs(z)), 1e-300);
  // P(G ≤ x) = x^shape / Γ(shape + 1) · (1 + O(x)).
  const double log_probability = z < 0 ? std::log(tail) : std::log1p(-tail);
  const double log_bound =
      (log_probability + boost::math::lgamma(shape + 1, QuantilePolicy())) / shape;
  if (log_bound < -40) {
    return log_bound;
  }
  return std::log(z < 0 ? boost::math::gamma_p_inv(shape, tail, QuantilePolicy())
                        : boost::math::gamma_q_inv(shape, tail, QuantilePolicy()));
}

double compute_poisson_quantile(double mean, double probability) {
  if (!(mean >= 0 && mean <= kMaxQuantileParameter && probability >= 0 && probability <= 1)) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  double count = 0;
  double mass = std::exp(-mean);
  double total = mass;
  if (mean > kMaxSummedMean) {
    // Starts below the Cornish–Fisher approximation, whose error is under 1.
    const double z = compute_normal_quantile(std::clamp(probability, 1e-16, 1 - 1e-16));
    count = std::max(std::floor(mean + z * std::sqrt(mean) + (z * z - 1) / 6) - 2, 0.0);
    mass = boost::math::gamma_p_derivative(count + 1, mean, QuantilePolicy());
    total = boost::math::gamma_q(count + 1, mean, QuantilePolicy());
  }
  while (total < probability && total + mass > total) {
    mass *= mean / ++count;
    total += mass;
  }
  return count;
}

}  // namespace levelscope
