#include "ui/export/report.hpp"

#include <QBuffer>
#include <QCoreApplication>
#include <QPdfWriter>
#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "ui/charts/drawing.hpp"
#include "ui/export/caption.hpp"
#include "ui/export/figure.hpp"
#include "ui/export/inputs.hpp"
#include "ui/export/page_flow.hpp"
#include "ui/export/tables.hpp"
#include "ui/formula/typeset.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

constexpr QSizeF kA4(210, 297);
constexpr double kChartAspectRatio = 0.44;

std::string format_display_text(const std::string& text, const ReportedRun& run) {
  return substitute_labels(strip_directories(text, run.experiment), run.experiment);
}

void add_results(PageFlow& flow, const std::vector<ReportedRun>& runs) {
  const std::vector<StringList> rows = make_result_rows(runs);
  if (runs.size() == 1) {
    flow.add_heading({rows[1][2] + " " + rows[1][3], get_quantity_name(runs[0].experiment)}, 1.5);
  }
  flow.add_table(rows);
  for (const ReportedRun& run : runs) {
    for (const std::string& warning : run.result.diagnostics.get_warnings()) {
      flow.add_paragraph(
          {format_display_text(warning, run), runs.size() > 1 ? get_run_name(run) : "Warning"},
          get_print_theme().warning);
    }
  }
  flow.add_paragraph(
      {"A measured result comes from a classical estimator. An emulated one comes from "
       "a quantum algorithm run on exact measurement distributions, with its calls counted. A "
       "projected one is a planned cost: nothing ran."},
      get_print_theme().muted);
}

/// Skips the formulas that are already in `written`.
void add_formulas(PageFlow& flow, const Experiment& experiment, std::initializer_list<Role> roles,
                  StringList& written) {
  for (const Role role : roles) {
    const Entry* entry = find_chosen_entry(experiment, role);
    const std::string tex = entry != nullptr ? typeset_formula(experiment, role) : "";
    if (entry == nullptr || std::ranges::count(written, entry->title + tex) > 0) {
      continue;
    }
    written.push_back(entry->title + tex);
    const double column = 0.34 * flow.get_width();
    const TextBlock title({entry->title}, make_chart_font({}, kFigureEm), column - kFigureEm);
    const Formula formula = typeset_formula(tex);
    const double em = formula.fit_em(kFigureEm, flow.get_width() - column);
    const double height =
        std::max(title.get_height(), formula.size.height() * em) + 0.6 * kFigureEm;
    flow.add_block(height, [&](QPainter& painter) {
      title.paint_text(painter, {0, (height - title.get_height()) / 2}, get_print_theme().text);
      formula.paint_formula(painter, {column, (height - formula.size.height() * em) / 2}, em,
                            get_print_theme().text);
    });
  }
}

void add_values(PageFlow& flow, const Experiment& experiment, StringList& written) {
  for (const std::string& values :
       {format_parameters(experiment), format_settings(experiment, Role::kModel),
        format_settings(experiment, Role::kPayoff)}) {
    if (!values.empty() && std::ranges::count(written, values) == 0) {
      flow.add_paragraph({.run_name = written.emplace_back(values)}, get_print_theme().text);
    }
  }
}

void add_metrics(PageFlow& flow, const ReportedRun& run) {
  const Result& result = run.result;
  std::vector<StringList> rows{
      {"Quantity", "Value"},
      {"Cost, pilot included", format_rounded(result.get_total_cost()) + " " + result.cost_unit}};
  if (run.reference) {
    rows.push_back(
        {"True value, by " + run.reference->source, format_rounded(run.reference->value, 8)});
  }
  std::vector<Metric> metrics{
      {.label = "Standard error", .value = result.standard_error},
      {.label = "Estimated bias", .value = result.bias},
      {.label = "Oracle calls", .value = result.oracle_calls},
      {.label = "Cost of the pilot", .value = result.pilot_cost > 0 ? result.pilot_cost : kUnknown},
      {.label = "Weak rate α", .value = result.rates.alpha},
      {.label = "Variance rate β", .value = result.rates.beta},
      {.label = "Cost rate γ", .value = result.rates.gamma},
      {.label = "Seconds on this classical machine", .value = result.seconds}};
  metrics.insert(metrics.end(), result.metrics.begin(), result.metrics.end());
  for (const Metric& metric : metrics) {
    if (!std::isnan(metric.value)) {
      rows.push_back({format_display_text(metric.label, run), format_rounded(metric.value)});
    }
  }
  flow.add_table(rows);
}

void add_levels(PageFlow& flow, const Result& result) {
  const bool quantum = !std::isnan(result.oracle_calls);
  std::vector<StringList> rows{{"Level", quantum ? "Oracle calls" : "Samples", "Mean", "Variance",
                                "Kurtosis", "Cost of one"}};
  for (const LevelRow& level : result.levels) {
    rows.push_back({std::to_string(level.level),
                    quantum ? format_rounded(level.oracle_calls) : std::to_string(level.samples),
                    format_rounded(level.mean, 4), format_rounded(level.variance),
                    format_rounded(level.kurtosis), format_rounded(level.cost)});
  }
  flow.add_table(rows);
}

void add_run(PageFlow& flow, const ReportedRun& run, std::size_t index) {
  flow.add_heading({"the details", get_run_name(run)}, 1.4);
  StringList written;
  add_formulas(flow, run.experiment, {Role::kScheme, Role::kEstimator}, written);
  add_metrics(flow, run);
  add_levels(flow, run.result);
  for (const std::string& note : run.result.diagnostics.get_notes()) {
    flow.add_paragraph({format_display_text(note, run)}, get_print_theme().muted);
  }
  flow.add_heading({"Experiment, attached as " + make_spec_file_name(index)}, 1.1);
  flow.add_listing(format_portable_toml(run.experiment));
}

/// Notes are set as paragraphs below the chart, so that none is omitted.
void add_chart(PageFlow& flow, const Layers& chart) {
  const Drawing drawing = compose_drawing(chart);
  const QSizeF size(flow.get_width(),
                    (drawing.panels.size() > 3 ? 1.6 : 1) * kChartAspectRatio * flow.get_width());
  flow.add_space(kFigureEm);
  flow.add_block(size.height(), [&](QPainter& painter) {
    paint_figure(painter, size, chart, {.with_notes = false});
  });
  for (std::size_t i = 0; !drawing.is_empty && i < drawing.notes.size(); ++i) {
    flow.add_paragraph(drawing.notes[i], get_print_theme().muted);
  }
}

}  // namespace

std::string render_report(const std::vector<ReportedRun>& runs, const std::vector<Layers>& charts,
                          QWidget* window) {
  std::vector<ReproductionSpec> specs;
  specs.reserve(runs.size());
  for (const ReportedRun& run : runs) {
    specs.push_back({run.name, run.experiment});
  }
  for (const Layers& chart : charts) {
    collect_reproduction_specs(chart, specs);
  }
  QBuffer buffer;
  buffer.open(QIODevice::WriteOnly);
  QPdfWriter pdf(&buffer);
  prepare_pdf(pdf, QStringLiteral("Levelscope report"), kA4, specs);
  {
    PageFlow flow(pdf, get_program_name());
    flow.add_heading({"Levelscope report"}, 1.9);
    add_results(flow, runs);
    flow.add_heading({"The problem"}, 1.4);
    StringList written;
    for (const ReportedRun& run : runs) {
      add_formulas(flow, run.experiment, {Role::kModel, Role::kPayoff}, written);
      add_values(flow, run.experiment, written);
    }
    for (const Layers& chart : charts) {
      add_chart(flow, strip_directories(chart));
      if (window != nullptr) {
        QCoreApplication::processEvents(QEventLoop::ExcludeUserInputEvents);
      }
    }
    for (std::size_t i = 0; i < runs.size(); ++i) {
      add_run(flow, runs[i], i);
    }
  }
  return buffer.data().toStdString();
}

}  // namespace levelscope::ui
