#include "core/files/report/csv.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/files/report/outputs_table.hpp"

namespace levelscope {
namespace {

/// Formats numbers, enumerators and strings as cells, each followed by `separator`.
std::string format_cells(char separator, const auto&... values) {
  const auto format_cell = [&]<class Item>(const Item& value) -> std::string {
    if constexpr (std::is_floating_point_v<Item>) {
      return std::isnan(value) ? "" : format_exact(value);
    } else if constexpr (std::is_integral_v<Item>) {
      return std::format("{}", value);
    } else if constexpr (std::is_enum_v<Item>) {
      return std::string(to_string(value));
    } else {
      return format_csv_cell(value, separator);
    }
  };
  return (... + (format_cell(values) + separator));
}

std::string end_row(std::string cells) {
  cells.back() = '\n';
  return cells;
}

std::string format_csv_row(const auto&... values) { return end_row(format_cells(',', values...)); }

constexpr const char* kPlotHeader = "chart,series,basis,x_title,x,y_title,y,low,high,value\n";

/// Each row starts with `prefix`.
std::string format_plot_rows(const Plot& plot, const std::string& prefix) {
  std::string text;
  for (const Plot& panel : split_panels(plot)) {
    const auto add_row = [&](const std::string& series, const PlotPoint& point,
                             std::string_view basis = "", double value = kUnknown) {
      text += prefix + format_csv_row(panel.id, series, basis, panel.x.title, point.x,
                                      panel.y.title, point.y, point.low, point.high, value);
    };
    for (const Span& span : panel.spans) {
      add_row(span.label, {span.from, kUnknown});
      add_row(span.label, {span.to, kUnknown});
    }
    for (const Series& series : panel.series) {
      for (const PlotPoint& point : series.points) {
        add_row(series.name, point, series.basis ? to_string(*series.basis) : "");
      }
    }
    for (const ReferenceLine& line : panel.reference_lines) {
      add_row(line.label, {line.x, kUnknown});
    }
    if (const std::optional<HeatMap>& map = panel.heat_map) {
      for (std::size_t i = 0; i < map->x.size() * map->y.size(); ++i) {
        const PlotPoint point{map->x[i % map->x.size()], map->y[i / map->x.size()]};
        add_row(map->title, point, "", map->values.at(i));
      }
    }
  }
  return text;
}

std::string format_level_header(const std::vector<Metric>& columns, char separator) {
  std::string cells =
      format_cells(separator, "level", "samples", "mean", "variance", "kurtosis", "cost",
                   "fine_mean", "fine_variance", "fine_kurtosis", "non_finite", "oracle_calls");
  for (const Metric& column : columns) {
    cells += format_cells(separator, column.key);
  }
  return end_row(cells);
}

std::string format_level_row(const LevelRow& row, const std::vector<Metric>& columns,
                             char separator) {
  std::string cells = format_cells(separator, row.level, row.samples, row.mean, row.variance,
                                   row.kurtosis, row.cost, row.fine_mean, row.fine_variance,
                                   row.fine_kurtosis, row.non_finite, row.oracle_calls);
  for (const Metric& column : columns) {
    cells += format_cells(separator, get_metric_value(row.metrics, column.key));
  }
  return end_row(cells);
}

}  // namespace

std::string format_csv_cell(std::string_view text, char separator) {
  // Spreadsheets skip leading whitespace when they detect a formula.
  const std::size_t start = text.find_first_not_of(" \t\r\n");
  const bool formula = start != std::string_view::npos && text.find_first_of("=+-@") == start;
  // A spreadsheet set to another locale splits at semicolons or tabs.
  const bool quoted =
      text.find_first_of(std::string("\",;\t\r\n") + separator) != std::string_view::npos;
  std::string cell = std::string(quoted ? "\"" : "") + (formula ? "'" : "");
  for (const char character : text) {
    cell.append(character == '"' ? 2 : 1, character);
  }
  return quoted ? cell + '"' : cell;
}

std::string format_plot_csv(const Plot& plot) { return kPlotHeader + format_plot_rows(plot, ""); }

std::string format_runs_csv(std::span<const RunPlots> runs) {
  std::string text = std::string("run,") + kPlotHeader;
  for (const RunPlots& run : runs) {
    for (const Plot& plot : run.plots) {
      text += format_plot_rows(plot, format_cells(',', run.name));
    }
  }
  return text;
}

std::vector<Metric> list_metric_columns(std::span<const LevelRow> levels) {
  std::vector<Metric> columns;
  for (const LevelRow& row : levels) {
    for (const Metric& metric : row.metrics) {
      if (!std::ranges::contains(columns, metric.key, &Metric::key)) {
        columns.push_back(metric);
      }
    }
  }
  return columns;
}

std::string format_levels_csv(std::span<const LevelRow> levels, char separator) {
  const std::vector<Metric> columns = list_metric_columns(levels);
  std::string text = format_level_header(columns, separator);
  for (const LevelRow& row : levels) {
    text += format_level_row(row, columns, separator);
  }
  return text;
}

std::string format_result_csv(const Result& result, double reference) {
  const std::string totals =
      format_cells(',', result.estimator, result.status, result.basis, result.tolerance,
                   result.estimate, result.low, result.high, result.confidence,
                   result.standard_error, result.bias, reference, result.cost, result.oracle_calls);
  const std::vector<Metric> columns = list_metric_columns(result.levels);
  const std::string level_header = format_level_header(columns, ',');
  std::string text =
      "estimator,status,basis,tolerance,estimate,low,high,confidence,standard_error,bias,"
      "reference,total_cost,total_oracle_calls,";
  text += level_header;
  for (const LevelRow& row : result.levels) {
    text += totals + format_level_row(row, columns, ',');
  }
  const std::string empty_cells(std::ranges::count(level_header, ','), ',');
  return result.levels.empty() ? text + totals + empty_cells + '\n' : text;
}

std::string format_outputs_csv(const Result& result, char separator) {
  std::string text =
      end_row(format_cells(separator, "name", "time", "strike", "estimate", "low", "high",
                           "standard_error", "bias", "tolerance", "confidence", "status", "basis"));
  for (const Result& output : result.outputs) {
    text += end_row(format_cells(separator, output.label.name, output.label.time,
                                 output.label.strike, output.estimate, output.low, output.high,
                                 output.standard_error, output.bias, output.tolerance,
                                 output.confidence, output.status, output.basis));
  }
  return text;
}

std::string format_sweep_csv(const Sweep& sweep) {
  std::string text = "estimator,tolerance,basis,cost,mse,coverage,repeats\n";
  for (const SweepPoint& point : sweep.points) {
    text += format_csv_row(point.estimator, point.tolerance, point.basis, point.cost, point.mse,
                           point.coverage, point.repeats);
  }
  return text;
}

std::string format_advice_csv(const Advice& advice) {
  std::string text = "seconds,set,reason\n";
  for (const AdviceOption& option : advice.options) {
    text += format_csv_row(option.seconds, join_items(option.overrides, " "), option.reason);
  }
  return text;
}

std::string format_quantities_csv(const QuantityRows& rows, char separator) {
  const bool has_outputs =
      std::ranges::any_of(rows, [](const QuantityRow& row) { return !row.result.outputs.empty(); });
  std::string text = "quantity,status,estimate,low,high,reference,tolerance,cost";
  text += has_outputs ? ",name,time,strike\n" : "\n";
  std::ranges::replace(text, ',', separator);
  for (const QuantityRow& row : expand_quantity_rows(rows)) {
    const Result& result = row.result;
    const OutputLabel& label = result.label;
    text += end_row(
        format_cells(separator, row.identifier, row.format_status(), result.estimate, result.low,
                     result.high, row.reference, result.tolerance, result.cost) +
        (has_outputs ? format_cells(separator, label.name, label.time, label.strike) : ""));
  }
  return text;
}

std::string format_calibration_csv(const CalibrationRow& row, bool with_header) {
  const char* header =
      "case,model,payoff,scheme,estimator,truth,source,tolerance,runs,converged,"
      "rms_ratio,coverage,verdict,remark,stopped,diverged\n";
  return (with_header ? header : "") +
         format_csv_row(row.name, row.model, row.payoff, row.scheme, row.estimator,
                        row.reference_value, row.source, row.tolerance, row.runs, row.converged,
                        row.rms_ratio, row.coverage, row.verdict, row.failure.message, row.stopped,
                        row.diverged);
}

std::string format_random_run_csv(const RandomRun& run, bool with_header) {
  const char* header =
      "number,family,estimator,outcome,truth,estimate,tolerance,error,covered,cost,"
      "default_scheme,remark,experiment\n";
  return (with_header ? header : "") +
         format_csv_row(run.index, run.family, run.estimator, run.outcome, run.reference_value,
                        run.estimate, run.tolerance, run.get_error_ratio(), run.covered, run.cost,
                        run.default_scheme, run.failure.message, run.experiment);
}

}  // namespace levelscope
