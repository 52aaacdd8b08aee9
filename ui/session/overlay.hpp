#pragma once

#include <vector>

#include "core/catalogue/catalogue.hpp"
#include "ui/charts/layer.hpp"
#include "ui/export/report.hpp"
#include "ui/session/runs.hpp"

// Converts runs to chart layers.

namespace levelscope::ui {

class Document;
class ExperimentRun;
class RunController;
class Validator;
struct ComputedChart;

/// The document's options for `chart`, which apply to every run. If `overlaid`, the cost chart
/// shows only each run's own estimator.
Table make_chart_options(const Document& document, const Validator& validator, const Entry& chart,
                         const ExperimentRun& run, bool overlaid);

/// The run's chart if it was computed with the current options; otherwise null.
const ComputedChart* find_matching_chart(const Document& document, const Validator& validator,
                                         const Entry& chart, const ExperimentRun& run,
                                         bool overlaid);

/// True if a chart's job is yet to produce its content; `computed` is null before it starts.
bool is_plot_awaited(const ComputedChart* computed);

/// The visible `runs` that `chart` draws. Compared schemes and estimators solve the same problem,
/// so its paths and distribution are drawn once.
std::vector<ListedRun> filter_chart_runs(const Document& document, const Entry& chart,
                                         std::vector<ListedRun> runs);

/// The computed plot of `run` or, until it has one, its preview. It may be empty.
Plot make_computed_plot(const Document& document, const Validator& validator, const Entry& chart,
                        const ExperimentRun& run, bool overlaid);

/// One layer for each visible run that has a plot or a preview. Until then, a live run has the last
/// layer that this returned for it, which becomes stale.
Layers make_chart_layers(const Document& document, const Validator& validator,
                         const RunController& controller, const Entry& chart);

/// Changes whenever the plots of `make_chart_layers` change.
std::vector<std::uint64_t> get_chart_revisions(const Document& document,
                                               const RunController& controller, const Entry& chart);

bool has_content(const Layers& layers);

/// The layers of every applicable chart that has been computed.
std::vector<Layers> collect_drawn_charts(const Document& document, const Validator& validator,
                                         const RunController& controller);

std::vector<ReportedRun> collect_reported_runs(const RunController& controller);

}  // namespace levelscope::ui
