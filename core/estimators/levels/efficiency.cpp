#include "core/estimators/levels/efficiency.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope {

double estimate_payoff_variance(std::span<const LevelRow> rows) {
  constexpr double kMaxRelativeError = 0.02;
  double variance = kUnknown;
  double min_error = kInfinity;
  for (const LevelRow& row : rows) {
    const double error =
        std::fmin(std::sqrt(row.fine_kurtosis / static_cast<double>(row.samples)), 1);
    // A coarse level with an inflated variance is overridden, however small its relative error.
    const bool far_lower = error < 1.0 / 3 && row.fine_variance < variance / 10;
    if (row.samples > 0 && (far_lower || error <= std::max(min_error, kMaxRelativeError))) {
      variance = row.fine_variance;
      min_error = error;
    }
  }
  return variance;
}

void report_efficiency(Run& run, std::span<const LevelRow> rows) {
  if (rows.empty()) {
    return;
  }
  const double work = run.result.cost * run.result.standard_error * run.result.standard_error;
  const int level = run.traits.last_level_is_exact ? run.traits.last_level : rows.back().level;
  const double plain_work = run.sampler.get_fine_cost(level) * estimate_payoff_variance(rows);
  run.set_metric({"work_normalised_variance", "Work-normalised variance", work});
  run.set_metric({"variance_reduction_factor", "Variance reduction factor",
                  work > 0 && plain_work > 0 ? plain_work / work : kUnknown});
}

}  // namespace levelscope
