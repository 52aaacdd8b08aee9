#include "ui/charts/marks.hpp"

#include <QPainter>
#include <QPainterPath>
#include <algorithm>
#include <cmath>

#include "ui/charts/markers.hpp"
#include "ui/charts/shapes.hpp"

namespace levelscope::ui {
namespace {

/// With more error bars than this, they are translucent and have no caps, so the data stay visible.
constexpr std::size_t kMaxCappedBars = 40;

/// Qt strokes a thick line as a filled outline, which is slow, but has a fast path for 1 pixel.
constexpr double kMaxThickPixels = 20000;
constexpr qsizetype kMaxThickGhostPoints = 32;

/// Ghosts and faded traces come first, so that they cover nothing.
std::vector<const Trace*> list_paint_order(const Drawing& drawing) {
  std::vector<const Trace*> traces;
  traces.reserve(drawing.traces.size());
  for (const Trace& trace : drawing.traces) {
    traces.push_back(&trace);
  }
  std::ranges::stable_partition(traces, [](const Trace* trace) {
    return trace->appearance.is_previous || trace->appearance.emphasis == Emphasis::kFaded;
  });
  return traces;
}

QColor apply_opacity(QColor colour, double opacity) {
  colour.setAlphaF(static_cast<float>(opacity));
  return colour;
}

void paint_trace_marker(QPainter& painter, QPointF centre, const Appearance& appearance,
                        double radius, const ChartStyle& style) {
  paint_marker(painter, centre, appearance.marker, radius, style.get_colour(appearance),
               appearance.hollow ? style.theme->background : QColor());
}

void set_shading(QPainter& painter, const Appearance& appearance, bool in_histogram,
                 const ChartStyle& style) {
  QPen outline(style.get_colour(appearance), style.get_hairline_width(),
               appearance.projected ? Qt::DashLine : Qt::SolidLine);
  outline.setJoinStyle(Qt::MiterJoin);
  const bool outlined =
      appearance.style == SeriesStyle::kBars && appearance.hollow && !in_histogram;
  painter.setPen(outlined ? outline : QPen(Qt::NoPen));
  painter.setBrush(
      apply_opacity(style.get_colour(appearance), style.get_opacity(appearance, in_histogram)));
}

void paint_points(QPainter& painter, const Drawing& drawing, const Trace& trace, const Frame& frame,
                  const ChartStyle& style) {
  const Appearance& appearance = trace.appearance;
  const std::size_t points = trace.series->points.size();
  const double radius = get_marker_radius(appearance.has_markers() ? points : 1, style);
  const std::vector<QLineF> bars = make_error_bars(trace, frame.view);
  const bool crowded = bars.size() > kMaxCappedBars;
  const QColor colour =
      appearance.style == SeriesStyle::kBars ? style.theme->text : style.get_colour(appearance);
  painter.setPen(QPen(apply_opacity(colour, crowded ? 0.55 : 1), style.get_hairline_width()));
  for (const QLineF& bar : bars) {
    const QLineF placed(frame.to_page(bar.p1()), frame.to_page(bar.p2()));
    painter.drawLine(placed);
    const QPointF cap(0.9 * radius, 0);
    for (const QPointF end : {bar.p1(), bar.p2()}) {
      if (!crowded && end.y() > 0 && end.y() < 1 && placed.length() > cap.x()) {
        painter.drawLine(frame.to_page(end) - cap, frame.to_page(end) + cap);
      }
    }
  }
  painter.setPen(style.make_pen(appearance));
  for (const QLineF& stem : make_stems(trace, frame.view)) {
    painter.drawLine(frame.to_page(stem.p1()), frame.to_page(stem.p2()));
  }
  for (const QPointF position : get_marker_positions(drawing, trace, frame.view)) {
    paint_trace_marker(painter, frame.to_page(position), appearance, radius, style);
  }
}

void paint_minor_ticks(QPainter& painter, const Frame& frame, const ChartStyle& style) {
  const double length = 0.2 * style.get_em();
  painter.setPen(
      QPen(style.theme->muted, 0.6 * style.get_hairline_width(), Qt::SolidLine, Qt::FlatCap));
  for (const double tick : make_minor_ticks(frame.view.x, frame.area.width() / style.get_em())) {
    const QPointF base = frame.to_page(QPointF(tick, 0));
    painter.drawLine(base, base + QPointF(0, length));
  }
  for (const double tick : make_minor_ticks(frame.view.y, frame.area.height() / style.get_em())) {
    const QPointF base = frame.to_page(QPointF(0, tick));
    painter.drawLine(base, base - QPointF(length, 0));
  }
}

/// Each label goes on the side that it describes, or else the wider one, below any label that it
/// would overlap.
void paint_reference_lines(QPainter& painter, const Drawing& drawing, const Frame& frame,
                           const ChartStyle& style) {
  const double gap = 0.3 * style.get_em();
  std::vector<std::pair<const StyledReferenceLine*, double>> shown;
  for (const StyledReferenceLine& reference_line : drawing.reference_lines) {
    if (const QRectF box = make_shaded_box(reference_line, frame.view); !box.isEmpty()) {
      shown.emplace_back(&reference_line, frame.to_page(box).left());
    } else if (const double at = frame.view.x.to_fraction(reference_line.x); at >= 0 && at <= 1) {
      const double x =
          shown.emplace_back(&reference_line, frame.to_page(QPointF(at, 0)).x()).second;
      painter.setPen(QPen(style.theme->get_colour(reference_line.colour),
                          0.8 * style.get_hairline_width(), Qt::DashDotLine));
      painter.drawLine(QLineF(x, frame.area.top(), x, frame.area.bottom()));
    }
  }
  std::vector<QRectF> occupied;
  for (const auto& [reference_line, x] : shown) {
    const bool rightwards =
        !reference_line->labels_left_side &&
        x < frame.to_page(QPointF(std::isnan(reference_line->to) ? 0.5 : 0.75, 0)).x();
    const double available =
        (rightwards ? frame.area.right() - x : x - frame.area.left()) - 2 * gap;
    const TextBlock label(reference_line->label, style.make_font(0.88), available);
    QRectF box({rightwards ? x + gap : x - gap - label.size().width(), frame.area.top() + gap},
               label.size());
    while (
        std::ranges::any_of(occupied, [&](const QRectF& other) { return other.intersects(box); })) {
      box.translate(0, gap);
    }
    if (box.bottom() < frame.area.bottom() && available > 6 * style.get_em() &&
        label.get_line_count() <= 3) {
      occupied.push_back(box.adjusted(-gap, 0, gap, 0));
      painter.fillRect(box, apply_opacity(style.theme->background, 0.85));
      label.paint_text(painter, box.topLeft(), style.theme->text);
    }
  }
}

}  // namespace

double get_marker_radius(std::size_t points, const ChartStyle& style) {
  const double crowding = std::pow(20.0 / std::max<double>(points, 20), 0.3);
  return 3.4 * style.get_hairline_width() * std::max(crowding, 0.35);
}

void paint_areas(QPainter& painter, const Drawing& drawing, const Frame& frame,
                 const ChartStyle& style) {
  for (const StyledReferenceLine& reference_line : drawing.reference_lines) {
    if (const QRectF box = make_shaded_box(reference_line, frame.view); !box.isEmpty()) {
      painter.fillRect(frame.to_page(box),
                       apply_opacity(style.theme->get_colour(reference_line.colour), kSpanOpacity));
    }
  }
  for (const Trace& trace : drawing.traces) {
    set_shading(painter, trace.appearance, trace.in_histogram, style);
    for (QPolygonF& outline : make_band_outlines(trace, frame.view)) {
      for (QPointF& corner : outline) {
        corner = frame.to_page(corner);
      }
      painter.drawPolygon(outline);
    }
    // Adjacent bars would show gaps if they were filled separately.
    QPainterPath bars;
    bars.setFillRule(Qt::WindingFill);
    for (const QRectF& box : make_bar_boxes(drawing, trace, frame.view)) {
      bars.addRect(frame.to_page(box));
    }
    if (!bars.isEmpty()) {
      painter.drawPath(bars);
    }
  }
}

void paint_lines(QPainter& painter, const Drawing& drawing, const Frame& frame,
                 const ChartStyle& style) {
  std::vector<std::pair<const Trace*, QPolygonF>> polylines;
  double length = 0;
  for (const Trace* trace : list_paint_order(drawing)) {
    if (!trace->appearance.has_line()) {
      continue;
    }
    for (QPolygonF& line : clip_lines(drawing, *trace, frame.view, frame.area.width())) {
      for (qsizetype i = 0; i < line.size(); ++i) {
        line[i] = frame.to_page(line[i]);
        length +=
            i > 0 && !trace->appearance.is_previous ? QLineF(line[i - 1], line[i]).length() : 0;
      }
      polylines.emplace_back(trace, std::move(line));
    }
  }
  painter.setBrush(Qt::NoBrush);
  for (const auto& [trace, line] : polylines) {
    QPen pen = style.make_pen(trace->appearance);
    const bool is_backdrop = trace->appearance.is_previous && line.size() > kMaxThickGhostPoints;
    if (style.is_live && (length > kMaxThickPixels || is_backdrop)) {
      pen.setCosmetic(true);
      pen.setWidth(1);
    }
    painter.setPen(pen);
    painter.drawPolyline(line);
  }
}

void paint_marks(QPainter& painter, const Drawing& drawing, const Frame& frame,
                 const ChartStyle& style) {
  paint_minor_ticks(painter, frame, style);
  if (style.journal) {
    painter.setPen(QPen(style.theme->muted, 0.8 * style.get_hairline_width()));
    painter.setBrush(Qt::NoBrush);
    painter.drawRect(frame.area);
  }
  for (const Trace* trace : list_paint_order(drawing)) {
    paint_points(painter, drawing, *trace, frame, style);
  }
  paint_reference_lines(painter, drawing, frame, style);
}

void paint_swatch(QPainter& painter, const QRectF& box, const Appearance& appearance,
                  const ChartStyle& style) {
  const double middle = box.center().y();
  const QRectF block(box.left(), middle - 0.35 * style.get_em(), box.width(), 0.7 * style.get_em());
  if (appearance.style == SeriesStyle::kBand || appearance.style == SeriesStyle::kBars) {
    set_shading(painter, appearance, false, style);
    painter.drawRect(block);
  }
  if (appearance.has_line()) {
    painter.setPen(style.make_pen(appearance));
    painter.drawLine(QLineF(box.left(), middle, box.right(), middle));
  }
  if (appearance.has_any_marker()) {
    paint_trace_marker(painter, box.center(), appearance, get_marker_radius(1, style), style);
  }
}

}  // namespace levelscope::ui
