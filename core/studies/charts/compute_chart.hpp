#pragma once

#include <cmath>

#include "core/catalogue/chart_entry.hpp"
#include "core/studies/sweep.hpp"

namespace levelscope {

/// A dotted line in the text colour: a fit, a formula or a reference value.
inline Series make_guide(std::string name, std::vector<PlotPoint> points = {}) {
  return {std::move(name), SeriesStyle::kGuide, -1, {}, std::move(points)};
}

/// Adds a horizontal guide from x = `from` to `to`, if `value` is finite.
inline void add_reference_guide(Plot& plot, std::string name, double value, double from,
                                double to) {
  if (std::isfinite(value)) {
    plot.series.push_back(make_guide(std::move(name), {{from, value}, {to, value}}));
  }
}

inline bool can_draw_samples(const Problem& problem) {
  return problem.sampler->get_level_record() == nullptr;
}

/// If `failure` is set, marks `plot` as incomplete and records why.
void record_failure(Plot& plot, const Failure& failure);

/// Builds a `plot_result` chart, and sets its id and title.
Plot make_result_chart(std::string_view kind, const Result& result, double reference_value);
/// The same for the output that `experiment` shows. `reference_value` is the primary output's.
Plot make_shown_result_chart(std::string_view kind, const Result& result, double reference_value,
                             const Experiment& experiment);

/// Computes any chart, running the estimator if it needs a result. After a stop request it returns
/// the partial plot. Throws `InputError` if the chart does not apply.
Plot compute_chart(std::string_view kind, const Problem& problem, const Control& control = {},
                   const PlotListener& listener = {});

/// The `preview_plot` of a chart for the output that `problem` shows, with its id and title. It has
/// no series if the chart has no preview, or `result` has too few samples.
Plot make_preview_chart(std::string_view kind, const Result& result, const Problem& problem,
                        const Table& options);

/// The p of each curve of a cost chart, as its legend shows it.
std::vector<CostExponent> list_cost_exponents(const Plot& cost_plot);
/// The p of each applicable estimator, from the cost chart's preview of `result`. Where that has no
/// curve, p is the one that the level rates imply, or unknown if they do not determine it.
std::vector<CostExponent> project_cost_exponents(const Problem& problem, const Result& result);

}  // namespace levelscope
