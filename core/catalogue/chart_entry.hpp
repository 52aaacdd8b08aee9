#pragma once

#include <functional>
#include <vector>

#include "core/base/plot.hpp"
#include "core/catalogue/problem.hpp"

namespace levelscope {

/// Receives each partial plot, on the computing thread.
using PlotListener = std::function<void(const Plot&)>;

struct ChartRequest {
  const Problem& problem;
  const Table& options;  ///< The chart's complete table.
  const Control& control;
  const PlotListener& publish_plot;  ///< Never empty.
};

/// The chart's section in the window.
enum class ChartGroup {
  kRun,      ///< Beside the live charts.
  kProblem,  ///< Shows the model, payoff or scheme.
  kStudy,    ///< Many runs, started on request.
  kQuantum,
};

/// The part of a `Role::kChart` entry. The entry's keys are the chart's options, saved in a table
/// named after its kind. Exactly one of `plot_result` and `compute_plot` is set.
struct ChartPart {
  ChartGroup group = ChartGroup::kProblem;
  /// Unset if the chart always applies. `Entry::requirement` describes the condition.
  std::function<bool(const Problem&)> is_applicable;
  /// Plots a snapshot, fast enough for the UI thread. `reference_value` may be unknown.
  std::function<Plot(const Result&, double reference_value)> plot_result;
  /// Runs a separate computation. May throw `Interrupted` or `InputError`.
  std::function<Plot(const ChartRequest&)> compute_plot;
  /// Optional, with `compute_plot`: a first version of the plot from a snapshot's level rows,
  /// fast enough for the UI thread. It draws no samples, and `Problem::sampler` may be null.
  std::function<Plot(const Result&, const Problem&, const Table& options)> preview_plot{};
};

/// Adds a chart entry; the caller sets its help and keys.
Entry& add_chart(Catalogue& catalogue, const char* kind, const char* title, ChartPart part);

bool is_chart_applicable(const Entry& chart, const Problem& problem);

/// The charts that apply to the problem, in the catalogue's order.
std::vector<const Entry*> list_charts(const Problem& problem);

}  // namespace levelscope
