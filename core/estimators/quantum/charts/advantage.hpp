#pragma once

#include "core/catalogue/chart_entry.hpp"
#include "core/estimators/cost_forecast.hpp"
#include "core/estimators/quantum/charts/comparison.hpp"

namespace levelscope::quantum {

/// Projected costs of the estimators of an advantage chart under one guarantee: error ≤ tolerance
/// with probability `settings.confidence`.
struct AdvantageProjection {
  explicit AdvantageProjection(const ChartRequest& request);

  /// The maximum circuit cost of the cheapest quantum estimator on the problem's own levels.
  double get_max_circuit_cost(double tolerance) const;
  /// The curves, with `crossover` and the text `amount` of its cost or time.
  Plot make_plot(const std::string& y_title, const Crossover& crossover,
                 const std::string& amount) const;

  EstimatorSettings settings;
  CostForecast forecast;
  Comparison comparison;
  /// The best quantum estimator with the cheapest method and with that of An et al., or else empty.
  std::vector<CostCurve> extremes;
};

/// The line through the finite `values`.
Series make_projected_line(const std::string& name, int colour, const DoubleVector& errors,
                           const DoubleVector& values);
std::vector<Key> make_comparison_keys();

}  // namespace levelscope::quantum
