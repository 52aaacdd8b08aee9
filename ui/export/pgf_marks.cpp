#include "ui/export/pgf_marks.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "ui/charts/heat_map.hpp"
#include "ui/charts/markers.hpp"
#include "ui/charts/marks.hpp"
#include "ui/charts/shapes.hpp"
#include "ui/export/tex_text.hpp"

namespace levelscope::ui {
namespace {

// TeX's memory holds some tens of thousands of points.
constexpr qsizetype kMaxTotalPoints = 12000;
constexpr std::size_t kMaxCellsPerSide = 48;

struct PgfShape {
  const char* mark;
  int degrees;
  double size;
};

// In the order of the painter's shapes.
constexpr std::array<PgfShape, kPaletteSize> kPgfShapes = {{{"*", 0, 1},
                                                            {"square*", 0, 0.88},
                                                            {"triangle*", 0, 1.3},
                                                            {"diamond*", 0, 1.35},
                                                            {"triangle*", 180, 1.3},
                                                            {"pentagon*", 0, 1.15},
                                                            {"triangle*", 90, 1.3},
                                                            {"triangle*", 270, 1.3}}};

QPolygonF decimate_points(const QPolygonF& points, qsizetype max_points) {
  const qsizetype stride = 1 + (points.size() - 1) / max_points;
  QPolygonF decimated;
  for (qsizetype i = 0; i < points.size(); ++i) {
    if (i % stride == 0 || i + 1 == points.size()) {
      decimated << points[i];
    }
  }
  return decimated;
}

std::vector<QPolygonF> convert_to_paths(const std::vector<QLineF>& lines) {
  std::vector<QPolygonF> paths;
  paths.reserve(lines.size());
  for (const QLineF& line : lines) {
    paths.emplace_back(QList<QPointF>{line.p1(), line.p2()});
  }
  return paths;
}

std::string format_relative_box(const QRectF& box) {
  return std::format("(rel axis cs:{:.4f},{:.4f}) rectangle (rel axis cs:{:.4f},{:.4f})",
                     box.left(), box.top(), box.right(), box.bottom());
}

}  // namespace

bool PgfMarks::uses_data_coordinates(const Scale& scale) {
  const double size = std::max(std::abs(scale.low), std::abs(scale.high));
  return scale.logarithmic ? scale.high - scale.low > 0.05
                           : scale.high - scale.low > 0.005 * size && size > 1e-30 && size < 1e30;
}

double PgfMarks::get_coordinate(const Scale& scale, double fraction) {
  const double value = scale.to_value(fraction);
  const bool is_zero = !scale.logarithmic && std::abs(value) < 1e-12 * (scale.high - scale.low);
  return uses_data_coordinates(scale) ? (is_zero ? 0 : value) : fraction;
}

std::string PgfMarks::get_colour_name(int slot) {
  return slot < 0 ? "black" : std::format("series{}", slot % kPaletteSize);
}

std::string PgfMarks::format_point(QPointF fraction) const {
  return std::format("({:.7g},{:.7g})", get_coordinate(view_.x, fraction.x()),
                     get_coordinate(view_.y, fraction.y()));
}

std::string PgfMarks::format_plot(const std::string& options,
                                  const std::vector<QPolygonF>& lines) const {
  const qsizetype max_points =
      std::max<qsizetype>(kMaxTotalPoints / std::ssize(drawing_.traces), 100);
  std::string text;
  for (const QPolygonF& line : lines) {
    // An empty line starts a new path segment.
    text += text.empty() ? "" : "\n";
    int count = 0;
    for (const QPointF position : decimate_points(line, max_points)) {
      text += (count++ % 4 == 0 ? "\n  " : " ") + format_point(position);
    }
  }
  return text.empty()
             ? text
             : std::format("\\addplot[forget plot, {}] coordinates {{{}}};\n", options, text);
}

std::string PgfMarks::format_line_options(const Appearance& look) const {
  const QPen pen = style_.make_pen(look);
  const double width = pen.widthF() * unit_;
  std::string dashes;
  for (qsizetype i = 0; i < pen.dashPattern().size(); ++i) {
    dashes += std::format(" {} {:.2f}pt", i % 2 == 0 ? "on" : "off", pen.dashPattern()[i] * width);
  }
  return std::format("{}, line width={:.2f}pt{}{}", get_colour_name(look.colour), width,
                     dashes.empty() ? "" : ", dash pattern=", dashes);
}

std::string PgfMarks::format_marker_options(const Appearance& look, std::size_t points) const {
  const PgfShape& shape = kPgfShapes.at(get_marker_shape(look.marker));
  const double radius = 0.85 * get_marker_radius(points, style_) * unit_;
  return std::format(
      "mark={}, mark size={:.2f}pt, mark options={{solid, line width={:.2f}pt, fill={}, "
      "rotate={}}}",
      shape.mark, shape.size * radius, 0.33 * radius,
      look.hollow ? "white" : get_colour_name(look.colour), shape.degrees);
}

std::string PgfMarks::format_shading(const Appearance& look, bool in_histogram) const {
  const bool outlined = look.style == SeriesStyle::kBars && look.hollow && !in_histogram;
  return std::format("draw={0}, draw opacity={1:d}, fill={0}, fill opacity={2}",
                     get_colour_name(look.colour), outlined,
                     style_.get_opacity(look, in_histogram));
}

std::string PgfMarks::format_swatch(const Appearance& look) const {
  if (look.style == SeriesStyle::kBars) {
    return "area legend, " + format_shading(look, false);
  }
  return format_line_options(look) + (look.has_line() ? "" : ", only marks") +
         (look.has_any_marker() ? ", " + format_marker_options(look, 1) : "");
}

std::string PgfMarks::format_areas(const Trace& trace) const {
  std::vector<QPolygonF> outlines = make_band_outlines(trace, view_);
  for (const QRectF& box : make_bar_boxes(drawing_, trace, view_)) {
    outlines.emplace_back(box);
  }
  return format_plot(format_shading(trace.appearance, trace.in_histogram), outlines);
}

std::string PgfMarks::format_curves(const Trace& trace) const {
  const Appearance& look = trace.appearance;
  const std::string colour = get_colour_name(look.style == SeriesStyle::kBars ? -1 : look.colour);
  std::string text = trace.name == ChartText{} ? "" : "% " + format_tex(trace.name) + "\n";
  text += format_plot(format_line_options(look), look.has_line()
                                                     ? clip_lines(drawing_, trace, view_, 300)
                                                     : convert_to_paths(make_stems(trace, view_)));
  text += format_plot(
      std::format("{}, line width={:.2f}pt", colour, style_.get_hairline_width() * unit_),
      convert_to_paths(make_error_bars(trace, view_)));
  const std::size_t points = look.has_markers() ? trace.series->points.size() : 1;
  return text + format_plot(colour + ", only marks, " + format_marker_options(look, points),
                            {get_marker_positions(drawing_, trace, view_)});
}

std::string PgfMarks::format_reference_lines() const {
  std::string text;
  int row = 0;
  for (const StyledReferenceLine& line : drawing_.reference_lines) {
    const QRectF box = make_shaded_box(line, view_);
    const double x = box.isEmpty() ? view_.x.to_fraction(line.x) : box.left();
    if (!(x >= 0 && x <= 1)) {
      continue;
    }
    const std::string colour = get_colour_name(line.colour);
    text += box.isEmpty() ? std::format(
                                "\\draw[{0}, thin, dash dot] (rel axis cs:{1:.4f},0) -- (rel axis "
                                "cs:{1:.4f},1);\n",
                                colour, x)
                          : std::format("\\fill[{}, opacity={}] {};\n", colour, kSpanOpacity,
                                        format_relative_box(box));
    if (line.label != ChartText{}) {
      text += std::format(
          "\\node[anchor=north {}, yshift=-{:.1f}em, inner sep=2pt, scale=0.88, "
          "fill=white, fill opacity=0.85, text opacity=1] at (rel axis "
          "cs:{:.4f},1) {{{}}};\n",
          x < (box.isEmpty() ? 0.5 : 0.75) && !line.labels_left_side ? "west" : "east", 1.1 * row++,
          x, format_tex(line.label));
    }
  }
  return text;
}

std::string PgfMarks::format_marks() const {
  std::string text;
  if (drawing_.heat_map != nullptr) {
    for (const HeatCell& cell : make_heat_cells(*drawing_.heat_map, view_, kMaxCellsPerSide)) {
      text += std::format("\\fill[/pgfplots/color of colormap={:.0f}] {};\n", 1000 * cell.fraction,
                          format_relative_box(cell.box.adjusted(0, 0, 0.003, 0.003)));
    }
  }
  for (const Trace& trace : drawing_.traces) {
    text += format_areas(trace);
  }
  for (const Trace& trace : drawing_.traces) {
    text += format_curves(trace);
  }
  return text + format_reference_lines();
}

}  // namespace levelscope::ui
