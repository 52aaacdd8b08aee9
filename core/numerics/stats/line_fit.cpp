#include "core/numerics/stats/line_fit.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace levelscope {

Line fit_line(std::span<const double> x, std::span<const double> y,
              std::span<const double> weights) {
  if (std::ranges::adjacent_find(x, std::not_equal_to()) == x.end()) {
    return {};
  }
  double total = 0;
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double weight = weights.empty() ? 1 : weights[i];
    total += weight;
    sum_x += weight * x[i];
    sum_y += weight * y[i];
    sum_xx += weight * x[i] * x[i];
    sum_xy += weight * x[i] * y[i];
  }
  const double slope = (total * sum_xy - sum_x * sum_y) / (total * sum_xx - sum_x * sum_x);
  const double intercept = (sum_y - slope * sum_x) / total;
  double residual_sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double residual = y[i] - intercept - slope * x[i];
    residual_sum += (weights.empty() ? 1 : weights[i]) * residual * residual;
  }
  const double variance =
      x.size() > 2 ? residual_sum / static_cast<double>(x.size() - 2) : kUnknown;
  return {slope, intercept, std::sqrt(variance / (sum_xx - sum_x * sum_x / total))};
}

Line fit_power_law(std::span<const double> x, std::span<const double> y) {
  std::vector<double> log_x;
  std::vector<double> log_y;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isfinite(std::log(x[i])) && std::isfinite(std::log(y[i]))) {
      log_x.push_back(std::log(x[i]));
      log_y.push_back(std::log(y[i]));
    }
  }
  return fit_line(log_x, log_y);
}

}  // namespace levelscope
