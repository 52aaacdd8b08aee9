#pragma once

#include "core/base/plot.hpp"
#include "core/studies/charts/cost_curve.hpp"

namespace levelscope {

/// The mean squared errors of a cost chart. Each step divides ε by √10.
struct ErrorGrid {
  /// Covers `options.decades` of ε, from 1/30 of `standard_deviation`, at which a run takes about
  /// 1,000 samples.
  ErrorGrid(double standard_deviation, const Table& options);

  double get_mse(int step) const;
  /// The tolerances at which estimator `kind` typically has the MSE of steps `first` to `last`.
  DoubleVector list_tolerances(const std::string& kind, int first, int last) const;

  double first_exponent;
  int last_step;
};

/// Draws `curves`, which were projected from `model`, with their exponents and their crossover.
Plot make_cost_plot(std::span<const CostCurve> curves, const LevelModel& model,
                    const ErrorGrid& grid, const Table& options);

/// The cost chart's `ChartPart::preview_plot`.
Plot make_cost_preview(const Result& result, const Problem& problem, const Table& options);

}  // namespace levelscope
