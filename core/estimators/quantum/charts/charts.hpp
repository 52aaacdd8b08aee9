#pragma once

#include <ranges>

#include "core/catalogue/chart_entry.hpp"

namespace levelscope::quantum {

/// `lab`, `lab-error` and `lab-depth`: amplitude estimation of a Bernoulli variable.
void add_lab_charts(Catalogue& catalogue);
/// `budget`: the error budget and oracle calls of each level of a quantum run.
void add_budget_chart(Catalogue& catalogue);
/// `advantage` and `advantage-time`: the quantum-classical crossover in cost and in time.
void add_advantage_chart(Catalogue& catalogue);
void add_time_chart(Catalogue& catalogue);

/// Appends the point (x, values[i]) to each `plot.series[i]`.
inline void add_points(Plot& plot, double x, std::initializer_list<double> values) {
  for (auto [series, y] : std::views::zip(plot.series, values)) {
    series.points.push_back({x, y});
  }
}

}  // namespace levelscope::quantum
