#include "ui/export/pgfplots.hpp"

#include <QPainter>

#include <format>

#include "core/base/text.hpp"
#include "core/files/report/latex.hpp"
#include "ui/charts/chart_painter.hpp"
#include "ui/charts/heat_map.hpp"
#include "ui/export/figure.hpp"
#include "ui/export/pgf_marks.hpp"
#include "ui/export/tex_glyphs.hpp"
#include "ui/export/tex_text.hpp"

namespace levelscope::ui {
namespace {

constexpr const char* kSharedOptions = R"(\pgfplotsset{compat=1.16, every axis/.append style={
  scale only axis, anchor=south west, axis on top=false, line cap=round, line join=round,
  tick align=outside, tick pos=left, tick style={black, thin}, major tick length=2.5pt,
  minor tick length=1.3pt, scaled ticks=false, tick label style={inner sep=1.5pt},
  label style={inner sep=0.5pt}, legend cell align=left,
  legend image code/.code={\draw[mark repeat=2, mark phase=2, ##1]
    plot coordinates {(0pt,0pt) (0.75em,0pt) (1.5em,0pt)};},
  legend style={draw=none, fill=white, fill opacity=0.85, text opacity=1, inner sep=0pt,
    nodes={scale=0.88, inner xsep=2pt, inner ysep=0.6pt},
    /tikz/every even column/.append style={column sep=0.4em}}}}
)";

/// Converts the painter's layout to TikZ, whose y axis points up.
class PgfPicture {
 public:
  PgfPicture(const ChartStyle& style, QSizeF size, double text_points)
      : style_(style), size_(size), unit_(text_points / kFigureEm) {}

  std::string format_position(QPointF at) const {
    return std::format("({:.1f}bp,{:.1f}bp)", at.x() * unit_, (size_.height() - at.y()) * unit_);
  }

  std::string format_node(QPointF at, const std::string& options, const std::string& tex) const {
    return tex.empty() ? tex
                       : std::format("\\node[inner sep=0pt, {}] at {} {{{}}};\n", options,
                                     format_position(at), tex);
  }

  /// pgfplots aligns a legend in columns, so each row is the legend of a hidden axis.
  std::string format_legend_rows(const LegendRows& rows, QPointF top_middle,
                                 const PaintedPanel& panel) const {
    const PgfMarks marks(*panel.drawing, panel.frame.view, style_, unit_);
    std::string text;
    for (const LegendGrid& row : rows.get_rows()) {
      text += std::format(
          "\\begin{{axis}}[hide axis, at={{{}}}, width=20pt, height=20pt, xmin=0, xmax=1, ymin=0, "
          "ymax=1,\n  legend columns={}, legend style={{at={{(0,0)}}, anchor=center}}]\n{}"
          "\\end{{axis}}\n",
          format_position(top_middle + QPointF(0, row.size().height() / 2)), row.get_column_count(),
          format_legend(row, marks));
      top_middle.ry() += row.size().height();
    }
    return text;
  }

  std::string format_axis(const PaintedPanel& panel) const {
    const Drawing& drawing = *panel.drawing;
    const QRectF& area = panel.frame.area;
    const View& view = panel.frame.view;
    const PgfMarks marks(drawing, view, style_, unit_);
    std::string options = std::format("at={{{}}}, width={:.1f}bp, height={:.1f}bp",
                                      format_position(area.bottomLeft()), area.width() * unit_,
                                      area.height() * unit_) +
                          format_scale('x', drawing.x, view.x, panel.x_ticks, area.width()) +
                          format_scale('y', drawing.y, view.y, panel.y_ticks, area.height()) +
                          format_colour_bar(drawing);
    std::string body = marks.format_marks();
    if (panel.inside) {
      options += format_legend_options(*panel.inside);
      body += format_legend(panel.inside->grid, marks);
    }
    std::string text = std::format("\\begin{{axis}}[{}]\n{}\\end{{axis}}\n", options, body) +
                       format_legend_rows(panel.above, panel.above_position, panel);
    for (const CurveLabel& label : panel.labels) {
      text += std::format("\\draw[{}, very thin] {} -- {};\n",
                          PgfMarks::get_colour_name(label.entry.appearance.colour),
                          format_position(label.end + QPointF(0.4 * style_.get_em(), 0)),
                          format_position(label.position - QPointF(0.15 * style_.get_em(), 0)));
      text += format_node(
          label.position,
          std::format("anchor=west, align=left, scale={}, text width={:.1f}bp", kLegendScale,
                      1.15 * label.text.size().width() * unit_ / kLegendScale),
          format_tex(label.entry.name));
    }
    return text + format_node(panel.cell.topLeft(), "anchor=north west", format_tex({drawing.tag}));
  }

 private:
  std::string format_scale(char axis_name, const Axis& axis, const Scale& range,
                           const std::vector<Tick>& ticks, double length) const {
    const auto format_coordinate = [&](double fraction) {
      return std::format("{:.7g}", PgfMarks::get_coordinate(range, fraction));
    };
    StringList positions;
    StringList labels;
    StringList minor;
    for (const Tick& tick : ticks) {
      positions.push_back(format_coordinate(tick.fraction));
      const QString label = QString::fromStdString(tick.label);
      labels.push_back(QString("$" + label + "$")
                           .replace(u'−', u'-')
                           .replace(u'(', u'{')
                           .replace(u')', u'}')
                           .replace(u'×', QStringLiteral("{\\times}"))
                           .toStdString());
    }
    for (const double fraction : make_minor_ticks(range, length / style_.get_em())) {
      minor.push_back(std::format("{:.2g}", PgfMarks::get_coordinate(range, fraction)));
    }
    const bool uses_data = PgfMarks::uses_data_coordinates(range);
    std::string label = format_tex({axis.title});
    // TeX's small font sizes are about 10% wider than the painter's.
    const double width = 1.1 * TextBlock({axis.title}, style_.font, 100 * length).size().width();
    if (const double available = length + 0.5 * style_.get_em(); width > available) {
      label = std::format("\\scalebox{{{:.2f}}}{{{}}}", available / width, label);
    }
    return std::format(
        ",\n  {0}label={{{1}}}, {0}mode={2}, {0}min={3}, {0}max={4},{5}\n"
        "  {0}tick={{{6}}}, {0}ticklabels={{{7}}}{8}",
        axis_name, label, range.logarithmic && uses_data ? "log" : "linear", format_coordinate(0),
        format_coordinate(1),
        uses_data ? "" : " % Too narrow for TeX: values are fractions of the axis.",
        join_items(positions, ","), join_items(labels, ","),
        minor.empty() ? ""
                      : std::format(",\n  minor {}tick={{{}}}", axis_name, join_items(minor, ",")));
  }

  static std::string format_colour_bar(const Drawing& drawing) {
    if (drawing.heat_map == nullptr) {
      return {};
    }
    const Scale values = make_value_scale(*drawing.heat_map);
    return std::format(
        ",\n  axis on top, colormap name=viridis, colorbar, point meta min={:.7g}, "
        "point meta max={:.7g},\n  colorbar style={{width=1em, xshift=-0.2em, anchor=north west, "
        "ytick pos=right, ylabel={{{}}},\n    yticklabel style={{/pgf/number "
        "format/precision=3}}}}",
        values.low, values.high, format_tex({drawing.heat_map->title}));
  }

  static std::string format_legend_options(const InsideLegend& inside) {
    const QPointF anchor = inside.anchor;
    constexpr std::array kAnchors{"south west", "south",      "south east", "west",      "center",
                                  "east",       "north west", "north",      "north east"};
    return std::format(",\n  legend columns={}, legend style={{at={{({:g},{:g})}}, anchor={}}}",
                       inside.grid.get_column_count(), 0.02 + 0.96 * anchor.x(),
                       0.02 + 0.96 * anchor.y(),
                       kAnchors.at(qRound(2 * anchor.x() + 6 * anchor.y())));
  }

  static std::string format_legend(const LegendGrid& grid, const PgfMarks& marks) {
    std::string text;
    for (const LegendEntry& entry : grid.get_entries()) {
      text += std::format("\\addlegendimage{{{}}}\\addlegendentry{{{}}}\n",
                          entry.has_swatch ? marks.format_swatch(entry.appearance) : "empty legend",
                          format_tex(entry.name));
    }
    return text;
  }

  const ChartStyle& style_;
  QSizeF size_;
  double unit_;
};

}  // namespace

QByteArray render_figure_tex(const Layers& chart, const ExportOptions& options) {
  ExportOptions journal = options;
  journal.journal = true;
  const ChartStyle style = make_figure_style(journal);
  const Drawing drawing = compose_drawing(chart, {.journal = true});
  const QSizeF size = get_layout_size(options);
  QImage scratch_image(1, 1, QImage::Format_RGB32);
  QPainter painter(&scratch_image);
  const PaintedChart painted = paint_drawing(painter, size, drawing, options.zoom, style);

  const PgfPicture picture(style, size, options.text_points);
  std::string text = format_tex_comment({drawing.title});
  text += std::format("\\begin{{tikzpicture}}\n\\fontsize{{{:g}}}{{{:g}}}\\selectfont\n",
                      options.text_points, 1.2 * options.text_points);
  for (int slot = 0; slot < kPaletteSize; ++slot) {
    text += std::format("\\definecolor{{{}}}{{HTML}}{{{:06X}}}\n", PgfMarks::get_colour_name(slot),
                        style.theme->get_colour(slot).rgb() & RGB_MASK);
  }
  text += kSharedOptions;
  for (const PaintedPanel& panel : painted.panels) {
    text += picture.format_axis(panel);
  }
  if (!painted.panels.empty()) {
    text +=
        picture.format_legend_rows(painted.above, painted.above_position, painted.panels.front());
  }
  if (drawing.is_empty) {
    text += picture.format_node(
        QRectF({}, size).center(),
        std::format("align=center, text width={:.0f}mm", 0.8 * options.width_mm),
        format_tex(drawing.notes.empty() ? ChartText{style.placeholder} : drawing.notes[0]));
  }
  text += std::format(
      "\\pgfresetboundingbox\\useasboundingbox (0,0) rectangle {};\n\\end{{tikzpicture}}",
      picture.format_position({size.width(), 0}));
  return QByteArray::fromStdString(format_glyph_definitions(text) +
                                   format_latex_file(text, "amsmath,amssymb,pgfplots"));
}

}  // namespace levelscope::ui
