#include "core/numerics/stats/normal.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>

namespace levelscope {
namespace {

namespace policies = boost::math::policies;
using DoublePolicy = policies::policy<policies::promote_double<false>,
                                      policies::overflow_error<policies::ignore_error>>;

}  // namespace

double compute_normal_pdf(double x) {
  return std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

double compute_normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

double compute_normal_quantile(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, DoublePolicy());
}

double compute_critical_z(double confidence) {
  return -compute_normal_quantile((1 - confidence) / 2);
}

double compute_critical_t(double confidence, double degrees_of_freedom) {
  const boost::math::students_t_distribution<double, DoublePolicy> distribution(degrees_of_freedom);
  return -quantile(distribution, (1 - confidence) / 2);
}

}  // namespace levelscope
