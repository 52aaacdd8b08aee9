#include "core/files/report/plain_text.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/layout.hpp"
#include "core/files/report/outputs_table.hpp"
#include "core/studies/charts/compute_chart.hpp"
#include "core/studies/repeats.hpp"

namespace levelscope {
namespace {

std::string format_field(const char* label, const std::string& text) {
  return format_paragraph(std::format("  {}", label), 14, text);
}

/// Joins the non-empty `sections`, with a blank line before each.
std::string format_sections(const auto&... sections) {
  return (... + (sections.empty() ? sections : '\n' + sections));
}

std::string format_completion_field(Status status) {
  return format_field("Status",
                      std::string(status == Status::kConverged ? "complete" : to_string(status)));
}

std::string format_two_decimals(double value) {
  return std::isfinite(value) ? std::format("{:.2f}", value) : format_rounded(value);
}

std::string format_heading(const Problem& problem, const std::string& method) {
  std::string text;
  for (const Role role : {Role::kModel, Role::kPayoff, Role::kScheme}) {
    if (const Entry* entry = find_chosen_entry(problem.experiment, role)) {
      text += apply_vocabulary(entry->title, problem.experiment) + " · ";
    }
  }
  return format_paragraph("", 0,
                          std::format("{}{} · seed {}", text, method, problem.settings.seed));
}

std::string format_notes(const StringList& notes) {
  std::string text;
  for (const std::string& note : notes) {
    text += format_paragraph("  -", 4, note);
  }
  return text;
}

std::string format_metrics(const std::vector<Metric>& metrics) {
  std::vector<StringList> rows;
  rows.reserve(metrics.size());
  for (const Metric& metric : metrics) {
    rows.push_back({metric.label, format_rounded(metric.value, 5)});
  }
  return format_columns(rows, 1);
}

std::string format_level_table(const std::vector<LevelRow>& levels) {
  if (levels.empty()) {
    return {};
  }
  std::vector<StringList> rows(levels.size() + 1);
  // A column that is NaN on every level is omitted.
  const auto add_column = [&](const std::string& title, auto value, int digits) {
    const auto column = levels | std::views::transform(value);
    if (std::ranges::any_of(column, [](double cell) { return !std::isnan(cell); })) {
      rows[0].push_back(title);
      for (const auto& [row, cell] : std::views::zip(rows | std::views::drop(1), column)) {
        row.push_back(format_rounded(cell, digits));
      }
    }
  };
  add_column("level", &LevelRow::level, 15);
  add_column("samples", [](const LevelRow& row) { return static_cast<double>(row.samples); }, 15);
  add_column("oracle calls", &LevelRow::oracle_calls, 4);
  add_column("mean", &LevelRow::mean, 4);
  add_column("variance", &LevelRow::variance, 4);
  add_column("kurtosis", &LevelRow::kurtosis, 3);
  add_column("cost", &LevelRow::cost, 4);
  add_column("mean of P_l", &LevelRow::fine_mean, 5);
  add_column("variance of P_l", &LevelRow::fine_variance, 4);
  const auto count_non_finite = [](const LevelRow& row) {
    return row.non_finite > 0 ? static_cast<double>(row.non_finite) : kUnknown;
  };
  add_column("not finite", count_non_finite, 15);
  for (const Metric& metric : list_metric_columns(levels)) {
    const auto get_cell = [&](const auto& row) {
      return get_metric_value(row.metrics, metric.key);
    };
    add_column(metric.label, get_cell, 3);
  }
  return format_columns(rows);
}

/// A table of fitted and theoretical values; empty if all are NaN.
std::string format_comparison(const char* title, const std::vector<CostExponent>& pairs) {
  std::vector<StringList> rows{{title, "fitted", "theory"}};
  for (const CostExponent& pair : pairs) {
    if (!std::isnan(pair.fitted) || !std::isnan(pair.theory)) {
      rows.push_back({std::format("  {:<28}", pair.estimator),
                      format_rate_with_error(pair.fitted, pair.standard_error),
                      format_two_decimals(pair.theory)});
    }
  }
  return rows.size() > 1 ? format_columns(rows, 1) : "";
}

constexpr const char* kExponentTitle = "p in cost ∝ tolerance^(−p)";

std::string format_details(const Problem& problem, const Result& result) {
  const std::string rates = format_comparison(
      "Rates",
      {{"α, of the mean", result.rates.alpha, result.theory.alpha, result.rate_errors.alpha},
       {"β, of the variance", result.rates.beta, result.theory.beta, result.rate_errors.beta},
       {"γ, of the cost", result.rates.gamma, result.theory.gamma, result.rate_errors.gamma}});
  StringList notes = result.diagnostics.get_notes();
  for (std::string& note : notes) {
    note = apply_vocabulary(note, problem.experiment);
  }
  return format_sections(format_metrics(result.metrics), format_level_table(result.levels), rates,
                         format_comparison(kExponentTitle, project_cost_exponents(problem, result)),
                         format_notes(notes));
}

std::string format_cost_fields(const Result& result) {
  std::string text = std::format("{} {}", format_rounded(result.cost), result.cost_unit);
  if (!std::isnan(result.oracle_calls)) {
    text += std::format(" in {} oracle calls", format_rounded(result.oracle_calls));
  }
  if (result.pilot_cost > 0) {
    text += std::format(", and {} for planning", format_rounded(result.pilot_cost));
  }
  const char* caveat =
      result.basis == Basis::kMeasured ? "" : " on this computer; not a quantum time";
  return format_field("Cost", text) +
         format_field("Time", format_duration(result.seconds) + caveat);
}

std::string format_status_field(const Result& result) {
  std::string text = std::format("{}, {}", to_string(result.status), to_string(result.basis));
  if (result.basis == Basis::kProjected) {
    text += ": nothing ran at this tolerance, and the cost is the planner's";
  } else if (result.status == Status::kDiverged) {
    text += ": do not rely on the estimate";
  } else if (result.status == Status::kStopped) {
    text += ": the tolerance was not reached";
  }
  return format_field("Status", text);
}

std::string format_value_fields(const Result& result, const std::optional<Reference>& reference) {
  const double error = (result.high - result.low) / 2;
  std::string text = format_field("Estimate", format_to_error(result.estimate, error));
  if (!std::isnan(error)) {
    text += format_field(
        "Interval", std::format("{} to {}, at {}% confidence{}", format_to_error(result.low, error),
                                format_to_error(result.high, error),
                                format_rounded(100 * result.confidence, 10),
                                result.provisional ? " (provisional)" : ""));
  }
  if (reference) {
    const bool inside = covers_value(result.low, result.high, reference->value);
    const char* position = inside ? ", inside the interval" : ", outside the interval";
    text += format_field("Reference",
                         std::format("{} ({}){}", format_rounded(reference->value, 8),
                                     reference->source, std::isnan(error) ? "" : position));
  }
  return text + format_field("Error", std::format("tolerance {}, standard error {}, bias {}",
                                                  format_rounded(result.tolerance),
                                                  format_rounded(result.standard_error, 2),
                                                  format_rounded(result.bias, 2)));
}

std::string format_series(const Plot& plot, const Series& series) {
  const bool bars = std::ranges::any_of(
      series.points, [](const PlotPoint& point) { return !std::isnan(point.high); });
  std::vector<StringList> rows{{plot.x.title, plot.y.title, "low", "high"}};
  rows[0].resize(bars ? 4 : 2);  // The first row sets the column count.
  for (const PlotPoint& point : series.points) {
    rows.push_back({format_rounded(point.x, 6), format_rounded(point.y, 6),
                    format_rounded(point.low, 6), format_rounded(point.high, 6)});
  }
  const std::string basis = series.basis ? std::format(" ({})", to_string(*series.basis)) : "";
  const std::string title = series.name + (series.name.contains(basis) ? "" : basis);
  return (series.name.empty() ? "" : title + '\n') + format_columns(rows);
}

std::string format_heat_map(const Plot& plot, const HeatMap& map) {
  std::vector<StringList> rows{{plot.x.title, plot.y.title, map.title}};
  for (std::size_t i = 0; i < map.x.size() * map.y.size(); ++i) {
    rows.push_back({format_rounded(map.x[i % map.x.size()], 6),
                    format_rounded(map.y[i / map.x.size()], 6),
                    format_rounded(map.values.at(i), 6)});
  }
  return format_columns(rows);
}

std::string format_key_help(const Key& key) {
  std::string presence = "default " + format_value(key.initial);
  if (key.presence != Presence::kDefaulted) {
    presence =
        std::format("{}, such as {}", key.presence == Presence::kRequired ? "required" : "optional",
                    format_value(key.initial));
  }
  return format_paragraph(
      std::format("    {} ", key.name), 24,
      std::format("{}; {}. {}", describe_constraint(key), presence, key.description));
}

}  // namespace

std::string format_estimate_text(const Problem& problem, const Result& result,
                                 const std::optional<Reference>& reference) {
  const std::string output_field =
      result.outputs.empty() ? "" : format_field("Output", format_output_label(result.label));
  return format_heading(problem, result.estimator) +
         format_sections(format_outputs_text(result),
                         output_field + format_value_fields(result, reference) +
                             format_cost_fields(result) + format_status_field(result)) +
         format_details(problem, result);
}

std::string format_levels_text(const Problem& problem, const Result& result) {
  return format_heading(problem, "convergence test") +
         format_sections(format_cost_fields(result) + format_completion_field(result.status)) +
         format_details(problem, result);
}

std::string format_sweep_text(const Problem& problem, const Sweep& sweep) {
  std::vector<StringList> rows{
      {"estimator", "basis", "tolerance", sweep.cost_unit, "MSE", "coverage", "repeats"}};
  for (const SweepPoint& point : sweep.points) {
    rows.push_back({point.estimator, std::string(to_string(point.basis)),
                    format_rounded(point.tolerance), format_rounded(point.cost),
                    format_rounded(point.mse), format_two_decimals(point.coverage),
                    format_rounded(point.repeats > 0 ? point.repeats : kUnknown, 15)});
  }

  return format_heading(problem, "sweep") +
         format_sections(
             format_field("Reference", format_rounded(sweep.reference, 8)) +
                 format_completion_field(sweep.status) + format_field("Costs", "pilots included"),
             format_columns(rows, 2), format_comparison(kExponentTitle, sweep.exponents));
}

std::string format_plot_text(const Plot& plot) {
  std::vector<Metric> metrics = plot.metrics;
  for (const ReferenceLine& line : plot.reference_lines) {
    metrics.push_back({"", line.label, line.x});
  }
  std::string text = plot.title + '\n';
  text += plot.finding.empty() ? "" : format_paragraph("", 0, plot.finding);
  for (const Plot& panel : split_panels(plot)) {
    text += plot.panels.empty() ? "" : format_sections(panel.title + '\n');
    for (const Series& series : panel.series) {
      text += format_sections(format_series(panel, series));
    }
  }
  if (plot.heat_map) {
    text += format_sections(format_heat_map(plot, *plot.heat_map));
  }
  return text + format_sections(format_metrics(metrics), format_notes(plot.notes));
}

std::string format_advice_text(const Advice& advice) {
  constexpr std::size_t kTimeColumn = 18;
  std::string text =
      advice.options.empty() ? "" : "Predicted time on this machine, quickest first\n\n";
  for (const AdviceOption& option : advice.options) {
    text += format_paragraph(format_duration(option.seconds) + " ", kTimeColumn, option.reason);
    for (const std::string& warning : option.diagnostics.get_warnings()) {
      text += format_paragraph("", kTimeColumn, "Warning: " + warning);
    }
    if (!option.overrides.empty()) {
      text +=
          std::format("{:{}}--set {}\n", "", kTimeColumn, join_items(option.overrides, " --set "));
    }
  }
  for (const std::string& note : advice.rejections.get_notes()) {
    text += '\n' + format_paragraph("", 0, note);
  }
  return text;
}

std::string format_quantities_text(const QuantityRows& rows) {
  std::vector<StringList> table{{"quantity", "status", "estimate", "±", "reference", "tolerance"}};
  std::string errors;
  for (const QuantityRow& row : expand_quantity_rows(rows)) {
    const double half_width = (row.result.high - row.result.low) / 2;
    table.push_back({format_quantity_label(row), row.format_status(),
                     format_to_error(row.result.estimate, half_width),
                     format_rounded(half_width, 2), format_to_error(row.reference, half_width),
                     format_rounded(row.result.tolerance)});
    errors += row.error.empty() ? "" : format_paragraph(row.name, 8, row.error);
  }
  return format_columns(table, 2) + format_sections(errors);
}

std::string format_calibration_text(const CalibrationRow& row, bool with_header) {
  constexpr const char* kLayout = "{:<8} {:>9} {:>9} {:>7} {:>8}  {}\n";
  const std::string header = std::format(kLayout, "verdict", "tolerance", "converged", "RMS/tol",
                                         "coverage", "case/model/payoff/scheme/estimator");
  return (with_header ? header : "") +
         std::format(kLayout, to_string(row.verdict), format_rounded(row.tolerance, 2),
                     std::format("{}/{}", row.converged, row.runs),
                     format_two_decimals(row.rms_ratio), format_rounded(row.coverage),
                     row.format_path()) +
         (row.failure ? format_paragraph("", 9, row.failure.message) : "");
}

std::string format_calibration_summary(const std::vector<CalibrationRow>& rows) {
  const auto count_rows = [&](Verdict verdict) {
    return std::ranges::count(rows, verdict, &CalibrationRow::verdict);
  };
  return std::format("\nOf {} rows, {} passed, {} failed and {} were declined.\n", rows.size(),
                     count_rows(Verdict::kPassed), count_rows(Verdict::kFailed),
                     count_rows(Verdict::kDeclined));
}

std::string format_random_runs_text(const std::vector<RandomRun>& runs) {
  std::vector<StringList> rows{{"family", "runs", "right", "wrong", "stopped", "diverged",
                                "RMS error", "worst error", "coverage"}};
  const std::vector<FamilySummary> summaries = summarise_families(runs);
  for (const FamilySummary& summary : summaries) {
    rows.push_back({summary.family, std::to_string(summary.runs), std::to_string(summary.correct),
                    std::to_string(summary.incorrect), std::to_string(summary.stopped),
                    std::to_string(summary.diverged), format_rounded(summary.rms_error, 2),
                    format_rounded(summary.max_error, 2), format_rounded(summary.coverage)});
  }
  const std::string legend = std::format(
      "Errors are in tolerances, and a converged run beyond {} of them is wrong. {} of the runs "
      "that diverged had the default scheme.",
      kMaxErrorRatio, summaries.back().diverged_by_default);
  std::string text = format_columns(rows, 1) + '\n' + format_paragraph("", 0, legend);
  for (const RandomRun& run : runs) {
    if (run.outcome == RunOutcome::kIncorrect) {
      text += std::format("\n# Problem {} converged on {}, and its value is {}.\n{}", run.index,
                          format_rounded(run.estimate, 6), format_rounded(run.reference_value, 6),
                          run.experiment);
    }
  }
  return text;
}

std::string format_entries_text(const std::vector<const Entry*>& entries) {
  std::string text;
  std::optional<Role> role;
  for (const Entry* entry : entries) {
    if (role != entry->role) {
      role = entry->role;
      text += role == Role::kChart ? "\nCharts, each with its options in a table of its own name\n"
                                   : std::format("\n[{}] kind =\n", to_string(*role));
    }
    const std::string needs =
        entry->requirement.empty() ? "" : std::format(" It needs {}.", entry->requirement);
    text += '\n' + format_paragraph(std::format("  {} ", entry->kind), 24,
                                    std::format("{}. {}{}", entry->title, entry->help, needs));
    for (const Key& key : entry->keys) {
      text += format_key_help(key);
    }
  }
  return text.erase(0, 1);
}

}  // namespace levelscope
