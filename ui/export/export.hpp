#pragma once

#include <QStringList>
#include <functional>
#include <optional>
#include <vector>

#include "core/files/report/csv_dialect.hpp"
#include "ui/charts/layer.hpp"
#include "ui/charts/scale.hpp"
#include "ui/export/report.hpp"

// Exports figures in print colours, regardless of the theme. Files are replaced atomically, and a
// failure throws `std::runtime_error` with a message for the user. Call from the GUI thread.

class QWidget;

namespace levelscope::ui {

enum class ExportFormat { kPng, kSvg, kPdf, kCsv, kTex };

/// Of a figure in the journal style.
enum class Typeface { kComputerModern, kTimes, kHelvetica };

inline constexpr double kMinFigureMm = 40;
inline constexpr double kMaxFigureMm = 1200;
inline constexpr double kMinTextPoints = 5;
inline constexpr double kMaxTextPoints = 48;

struct ExportOptions {
  double width_mm = 160;
  double height_mm = 105;
  double text_points = 9;
  int dots_per_inch = 300;  ///< Of a PNG.
  bool with_title = true;
  bool with_notes = true;
  std::optional<View> zoom;  ///< For a single chart. If unset, the figure shows all data.
  std::vector<ExportFormat> formats = {ExportFormat::kPng, ExportFormat::kSvg, ExportFormat::kPdf,
                                       ExportFormat::kCsv, ExportFormat::kTex};
  /// No title or notes in the figure, a compact legend, and markers distinguishable in greyscale.
  bool journal = false;
  Typeface typeface = Typeface::kComputerModern;
  bool grey = false;
  CsvDialect dialect = CsvDialect::kPlain;
};

/// The journal style, at the width of one column.
ExportOptions make_journal_options();

/// A file to write. `draw` runs on the GUI thread, and returns a function that produces the
/// contents on any thread.
struct PlannedFile {
  QString file;
  std::function<std::function<std::string()>()> draw;
};

struct ExportPlan {
  std::vector<PlannedFile> files;
  StringList inputs;  ///< The files that it must not overwrite.
};

/// The plot's id, sanitised for use as a file name.
QString make_chart_file_name(const Layers& chart);

/// Plans `stem`.png and so on, a caption, and each run's `stem`.experiment.toml and data files.
ExportPlan plan_chart(const Layers& chart, const QString& stem, const ExportOptions& options);
/// Each chart, named after its plot's id, with the runs' experiments, one tidy all-charts.csv and
/// the runs' tables as LaTeX.
ExportPlan plan_charts(const std::vector<Layers>& charts, const std::vector<ReportedRun>& runs,
                       const QString& directory, ExportOptions options);

/// One PDF of `runs` and `charts`. `window` stays responsive while it is drawn.
ExportPlan plan_report(const std::vector<ReportedRun>& runs, const std::vector<Layers>& charts,
                       const QString& file, QWidget* window = nullptr);

QStringList list_planned_files(const ExportPlan& plan);
/// The existing files that `plan` would replace. Throws `InputError` if one is an input.
StringList list_replaced_files(const ExportPlan& plan);
/// Creates missing directories, and returns the files written. `window` stays responsive. Throws
/// `InputError`, having written nothing, if it would replace a file that is not in `replaceable`.
QStringList execute_plan(const ExportPlan& plan, const StringList& replaceable = {},
                         QWidget* window = nullptr);

/// Copies the chart to the clipboard as an image and as SVG.
void copy_chart(const Layers& layers, const ExportOptions& requested = {});
/// Copies the chart's data to the clipboard as CSV.
void copy_chart_data(const Layers& chart);

}  // namespace levelscope::ui
