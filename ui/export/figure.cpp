#include "ui/export/figure.hpp"

#include <QBuffer>
#include <QFontDatabase>
#include <QGuiApplication>
#include <QPainter>
#include <QPdfWriter>
#include <QRegularExpression>
#include <QSvgGenerator>
#include <algorithm>
#include <stdexcept>

namespace levelscope::ui {
namespace {

constexpr double kMillimetresPerInch = 25.4;
constexpr double kPointsPerInch = 72;
constexpr double kMaxPixels = 1e8;
constexpr double kMaxColumnMm = 110;
constexpr double kColumnGapMm = 3;

QSizeF get_size_in_inches(const ExportOptions& options) {
  const auto is_in_range = [](double value, double low, double high) {
    return value >= low && value <= high;
  };
  if (!is_in_range(options.width_mm, kMinFigureMm, kMaxFigureMm) ||
      !is_in_range(options.height_mm, kMinFigureMm, kMaxFigureMm) ||
      !is_in_range(options.text_points, kMinTextPoints, kMaxTextPoints)) {
    throw std::runtime_error(
        QStringLiteral("A figure's sides must be from %1 to %2 mm, and its text from %3 to %4 pt.")
            .arg(kMinFigureMm)
            .arg(kMaxFigureMm)
            .arg(kMinTextPoints)
            .arg(kMaxTextPoints)
            .toStdString());
  }
  return QSizeF(options.width_mm, options.height_mm) / kMillimetresPerInch;
}

struct FontFamily {
  QStringList families;
  const char* package;
};

FontFamily get_font_family(Typeface typeface) {
  if (typeface == Typeface::kComputerModern) {
    return {{"Latin Modern Roman", "Latin Modern Math"}, "fonts-lmodern"};
  }
  return {{typeface == Typeface::kTimes ? "Liberation Serif" : "Liberation Sans"},
          "fonts-liberation2"};
}

Theme make_paper_theme(bool journal, bool grey) {
  Theme theme = get_print_theme();
  if (journal) {
    theme.muted = theme.text;
    theme.line_scale = 0.8;
  }
  for (std::size_t slot = 0; grey && slot < theme.series.size(); ++slot) {
    const int level = std::array{0, 125, 65}.at(slot % 3);
    theme.series.at(slot) = QColor(level, level, level);
  }
  return theme;
}

int fill_device(QPaintDevice& device, const Layers& chart, const ExportOptions& options) {
  const double scale = device.width() / get_layout_size(options).width();
  QPainter painter(&device);
  painter.scale(scale, scale);
  return paint_figure(painter, QSizeF(device.width(), device.height()) / scale, chart, options);
}

/// Removes the empty group that Qt writes for every change of pen, and replaces Qt's font aliases,
/// for which a browser would fall back to a serif font.
QString make_portable_svg(QString svg, const QFont& font) {
  static const QRegularExpression empty_group(R"(<g [^>]*>\s*</g>\s*)");
  static const QRegularExpression family(R"(font-family="[^"]*")");
  const QString face = QFontInfo(font).family().toHtmlEscaped();
  const char* generic = font.styleHint() == QFont::Serif ? "serif" : "sans-serif";
  return svg.remove(empty_group).replace(family, "font-family=\"'" + face + "', " + generic + u'"');
}

}  // namespace

QString get_chart_title(const Layers& chart) {
  return ChartText{compose_drawing(chart).title}.to_plain_text();
}

ExportOptions fit_options(const Layers& chart, ExportOptions options) {
  const std::size_t panels = compose_drawing(chart).panels.size();
  if (panels > 1 && options.width_mm < kMaxColumnMm) {
    options.width_mm = 2 * options.width_mm + kColumnGapMm;
    options.height_mm = std::min((panels > 3 ? 1.6 : 1) * options.height_mm, kMaxFigureMm);
  }
  return options;
}

QSizeF get_layout_size(const ExportOptions& options) {
  return get_size_in_inches(options) * kPointsPerInch * kFigureEm / options.text_points;
}

ChartStyle make_figure_style(const ExportOptions& options) {
  static const std::array themes{make_paper_theme(false, false), make_paper_theme(false, true),
                                 make_paper_theme(true, false), make_paper_theme(true, true)};
  QFont font = QGuiApplication::font();
  if (options.journal) {
    font = QFont(get_font_family(options.typeface).families);
    font.setStyleHint(options.typeface == Typeface::kHelvetica ? QFont::SansSerif : QFont::Serif);
  }
  return {.theme = &themes.at((options.journal ? 2 : 0) + (options.grey ? 1 : 0)),
          .font = make_chart_font(font, kFigureEm),
          .with_title = options.with_title && !options.journal,
          .with_notes = options.with_notes && !options.journal,
          .journal = options.journal,
          .text_fraction = 0.5};
}

QString get_typeface_warning(const ExportOptions& options) {
  const FontFamily face = get_font_family(options.typeface);
  if (!options.journal || QFontDatabase::hasFamily(face.families.front())) {
    return {};
  }
  return QStringLiteral("The font %1 is not installed, so %2 stands in. It comes with %3.")
      .arg(face.families.front(), QFontInfo(make_figure_style(options).font).family(),
           face.package);
}

PaintedChart paint_drawing(QPainter& painter, QSizeF size, const Drawing& drawing,
                           const std::optional<View>& zoom, const ChartStyle& style) {
  PaintedChart painted = ChartPainter().paint_chart(
      painter, size, drawing, zoom.value_or(compute_initial_view(drawing)), style);
  if (painted.panels.empty() && !drawing.is_empty) {
    throw std::runtime_error(
        "The text leaves no room for the axes: enlarge the figure, or use smaller text.");
  }
  return painted;
}

int paint_figure(QPainter& painter, QSizeF size, const Layers& chart,
                 const ExportOptions& options) {
  const Drawing drawing = compose_drawing(chart, {.journal = options.journal || options.grey});
  return paint_drawing(painter, size, drawing, options.zoom, make_figure_style(options))
      .omitted_count;
}

FigureImage render_figure_image(const Layers& chart, const ExportOptions& options) {
  const QSizeF pixels = get_size_in_inches(options) * options.dots_per_inch;
  if (pixels.width() < 1 || pixels.width() * pixels.height() > kMaxPixels) {
    throw std::runtime_error(
        "A PNG can have up to 100 million pixels: lower its size or resolution.");
  }
  FigureImage figure{QImage(pixels.toSize(), QImage::Format_RGB32)};
  figure.image.fill(Qt::white);
  figure.omitted_count = fill_device(figure.image, chart, options);
  const int per_metre = qRound(options.dots_per_inch * 1000 / kMillimetresPerInch);
  figure.image.setDotsPerMeterX(per_metre);
  figure.image.setDotsPerMeterY(per_metre);
  return figure;
}

QImage render_tagged_image(const Layers& chart, const ExportOptions& options) {
  QImage image = render_figure_image(chart, options).image;
  image.setText(QStringLiteral("Title"), get_chart_title(chart));
  image.setText(QStringLiteral("Software"), QString::fromStdString(get_program_name()));
  const std::vector<ReproductionSpec> specs = list_reproduction_specs(chart);
  for (std::size_t i = 0; i < specs.size(); ++i) {
    image.setText(QString::fromStdString(make_spec_file_name(i)),
                  QString::fromStdString(specs[i].format_toml()));
  }
  return image;
}

QByteArray encode_png(const QImage& image) {
  QBuffer buffer;
  image.save(&buffer, "PNG");
  return buffer.data();
}

QByteArray render_figure_svg(const Layers& chart, const ExportOptions& options) {
  const QSizeF size = get_layout_size(options);
  QBuffer buffer;
  QSvgGenerator svg;
  svg.setOutputDevice(&buffer);
  // The generator takes integer dots, so 254 dpi gives a size accurate to 0.1 mm. Fonts are sized
  // in pixels, and so do not depend on the resolution.
  svg.setResolution(254);
  svg.setSize((get_size_in_inches(options) * svg.resolution()).toSize());
  svg.setViewBox(QRectF({0, 0}, size));
  svg.setTitle(QStringLiteral("?"));
  svg.setDescription(QStringLiteral("?"));
  QPainter painter(&svg);
  paint_figure(painter, size, chart, options);
  painter.end();

  // Only some Qt versions escape the title and description, so they are substituted afterwards.
  QString description;
  for (const ReproductionSpec& spec : list_reproduction_specs(chart)) {
    description += u'\n' + QString::fromStdString(spec.format_toml());
  }
  return make_portable_svg(QString::fromUtf8(buffer.data()), make_figure_style(options).font)
      .replace("<title>?<", "<title>" + get_chart_title(chart).toHtmlEscaped() + "<")
      .replace("<desc>?<", "<desc>" + description.toHtmlEscaped() + "<")
      .toUtf8();
}

QByteArray render_figure_pdf(const Layers& chart, const ExportOptions& options) {
  QBuffer buffer;
  buffer.open(QIODevice::WriteOnly);
  QPdfWriter pdf(&buffer);
  prepare_pdf(pdf, get_chart_title(chart), get_size_in_inches(options) * kMillimetresPerInch,
              list_reproduction_specs(chart));
  fill_device(pdf, chart, options);
  return buffer.data();
}

void prepare_pdf(QPdfWriter& pdf, const QString& title, QSizeF millimetres,
                 const std::vector<ReproductionSpec>& specs) {
  pdf.setTitle(title);
  pdf.setCreator(QString::fromStdString(get_program_name()));
  pdf.setPageSize(QPageSize(millimetres, QPageSize::Millimeter, {}, QPageSize::ExactMatch));
  pdf.setPageMargins({});
  for (std::size_t i = 0; i < specs.size(); ++i) {
    pdf.addFileAttachment(QString::fromStdString(make_spec_file_name(i)),
                          QByteArray::fromStdString(specs[i].format_toml()));
  }
}

}  // namespace levelscope::ui
