#pragma once

#include <QByteArray>
#include <QImage>

#include "ui/charts/chart_painter.hpp"
#include "ui/export/export.hpp"
#include "ui/export/reproduction_spec.hpp"

class QPdfWriter;

// Renders one chart in print colours, with its experiments embedded. These functions throw
// `std::runtime_error` if the size is out of range, or too small for the axes.

namespace levelscope::ui {

/// Layout units per em. A figure is laid out in these units, then scaled to the device.
inline constexpr double kFigureEm = 12;

QString get_chart_title(const Layers& chart);

/// Widens a one-column size to two columns if `chart` has several panels.
ExportOptions fit_options(const Layers& chart, ExportOptions options);
QSizeF get_layout_size(const ExportOptions& options);
ChartStyle make_figure_style(const ExportOptions& options);
/// Names a missing typeface and its substitute; empty if the typeface is installed.
QString get_typeface_warning(const ExportOptions& options);

PaintedChart paint_drawing(QPainter& painter, QSizeF size, const Drawing& drawing,
                           const std::optional<View>& zoom, const ChartStyle& style);
/// Paints from the painter's origin. Returns how many legend entries and notes did not fit.
int paint_figure(QPainter& painter, QSizeF size, const Layers& chart, const ExportOptions& options);

struct FigureImage {
  QImage image;
  int omitted_count = 0;
};

FigureImage render_figure_image(const Layers& chart, const ExportOptions& options);
/// Embeds the title and the experiments as text metadata.
QImage render_tagged_image(const Layers& chart, const ExportOptions& options);
QByteArray encode_png(const QImage& image);
QByteArray render_figure_svg(const Layers& chart, const ExportOptions& options);
QByteArray render_figure_pdf(const Layers& chart, const ExportOptions& options);

/// Sets the title and a page without margins, and attaches the experiments.
void prepare_pdf(QPdfWriter& pdf, const QString& title, QSizeF millimetres,
                 const std::vector<ReproductionSpec>& specs);

}  // namespace levelscope::ui
