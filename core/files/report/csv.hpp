#pragma once

#include <span>

#include "core/base/plot.hpp"
#include "core/studies/advice/advice.hpp"
#include "core/studies/calibration/random_calibration.hpp"
#include "core/studies/quantities.hpp"
#include "core/studies/sweep.hpp"

// Tidy CSV: a header, then one observation per row. Numbers have full precision and a decimal point
// in any locale, and NaN is an empty cell.

namespace levelscope {

/// Quotes `text` if necessary, and prefixes an apostrophe if a spreadsheet would parse it as a
/// formula.
std::string format_csv_cell(std::string_view text, char separator = ',');

/// Columns: chart, series, basis, x_title, x, y_title, y, low, high, value. A reference line has
/// only an x, and only the cells of a heat map have a value.
std::string format_plot_csv(const Plot& plot);

struct RunPlots {
  std::string name;
  std::vector<Plot> plots;
};

/// Every chart of every run: a column `run`, then those of `format_plot_csv`.
std::string format_runs_csv(std::span<const RunPlots> runs);

/// One metric for each key that any level reports: the extra columns of a level table.
std::vector<Metric> list_metric_columns(std::span<const LevelRow> levels);

/// A row for each level. With a tab as separator it can be pasted into a spreadsheet.
std::string format_levels_csv(std::span<const LevelRow> levels, char separator = ',');

/// A row for each level, each with the run's estimate, interval and totals.
std::string format_result_csv(const Result& result, double reference);

/// A row for each of `Result::outputs`.
std::string format_outputs_csv(const Result& result, char separator = ',');

/// A row for each estimator and tolerance.
std::string format_sweep_csv(const Sweep& sweep);

/// Columns: seconds, set (space-separated overrides) and reason.
std::string format_advice_csv(const Advice& advice);
std::string format_quantities_csv(const QuantityRows& rows, char separator = ',');
std::string format_calibration_csv(const CalibrationRow& row, bool with_header);
std::string format_random_run_csv(const RandomRun& run, bool with_header);

}  // namespace levelscope
