#include "ui/charts/shapes.hpp"

#include <algorithm>
#include <cmath>

namespace levelscope::ui {
namespace {

constexpr double kLineMarkerSpacing = 0.2;

bool has_interval(const PlotPoint& point) {
  return !std::isnan(point.low) && !std::isnan(point.high);
}

void add_vertical_line(std::vector<QLineF>& lines, double x, double low, double high) {
  if (x >= 0 && x <= 1 && low <= 1 && high >= 0) {
    lines.emplace_back(x, std::clamp(low, 0.0, 1.0), x, std::clamp(high, 0.0, 1.0));
  }
}

/// The start offset depends on the marker, so that the markers of coincident curves all show.
QPolygonF place_line_markers(const Drawing& drawing, const Trace& trace, const View& view) {
  QPolygonF positions;
  double next = kLineMarkerSpacing * std::fmod(0.3 + 0.38 * trace.appearance.marker, 1.0);
  for (const QPolygonF& line : clip_lines(drawing, trace, view, 500)) {
    for (qsizetype i = 1; i < line.size(); ++i) {
      const QLineF step(line[i - 1], line[i]);
      const double across = std::abs(step.dx());
      for (; next < across; next += kLineMarkerSpacing) {
        positions << step.pointAt(next / across);
      }
      next -= across;
    }
  }
  return positions;
}

}  // namespace

QPointF get_point_fraction(const Trace& trace, const PlotPoint& point, const View& view) {
  return view.to_fraction(point.x, point.y) +
         QPointF(trace.bar_offset / (view.x.high - view.x.low), 0);
}

QRectF make_shaded_box(const StyledReferenceLine& reference_line, const View& view) {
  const auto clamp_fraction = [&](double x) { return std::clamp(view.x.to_fraction(x), 0.0, 1.0); };
  return reference_line.x < reference_line.to
             ? QRectF(QPointF(clamp_fraction(reference_line.x), 0),
                      QPointF(clamp_fraction(reference_line.to), 1))
             : QRectF();
}

std::vector<QPolygonF> make_band_outlines(const Trace& trace, const View& view) {
  std::vector<QPolygonF> outlines;
  const std::vector<PlotPoint>& points = trace.series->points;
  const auto is_in_band = [&](const PlotPoint& point) {
    return has_interval(point) && std::isfinite(view.x.to_coordinate(point.x));
  };
  for (auto start = points.begin();
       trace.appearance.style == SeriesStyle::kBand && start != points.end();) {
    const auto end = std::find_if_not(start, points.end(), is_in_band);
    QPolygonF outline;
    for (auto point = start; point != end; ++point) {
      outline.append(view.to_fraction(point->x, point->high));
      outline.prepend(view.to_fraction(point->x, point->low));
    }
    outline = clip_polygon(outline);
    if (outline.size() > 2) {
      outlines.push_back(outline);
    }
    start = std::find_if(end, points.end(), is_in_band);
  }
  return outlines;
}

std::vector<QRectF> make_bar_boxes(const Drawing& drawing, const Trace& trace, const View& view) {
  std::vector<QRectF> boxes;
  const double half = std::max(trace.bar_width / (view.x.high - view.x.low) / 2, 0.001);
  const double baseline = std::clamp(view.y.to_fraction(0), 0.0, 1.0);
  for (const PlotPoint& point : trace.series->points) {
    if (trace.appearance.style == SeriesStyle::kBars && drawing.can_show(point)) {
      const QPointF top = get_point_fraction(trace, point, view);
      const QRectF box = QRectF(QPointF(top.x() - half, std::clamp(top.y(), 0.0, 1.0)),
                                QPointF(top.x() + half, baseline))
                             .normalized()
                             .intersected({0, 0, 1, 1});
      if (!box.isEmpty()) {
        boxes.push_back(box);
      }
    }
  }
  return boxes;
}

std::vector<QLineF> make_error_bars(const Trace& trace, const View& view) {
  std::vector<QLineF> bars;
  const std::vector<PlotPoint>& points = trace.series->points;
  for (const PlotPoint& point : points) {
    // A one-point band has no width, and a crowded band is faint, so each gets an error bar.
    const bool shaded = trace.appearance.style == SeriesStyle::kBand && points.size() > 1 &&
                        !(trace.appearance.crowded && &point == &points.back());
    if (!shaded && !trace.appearance.is_previous && has_interval(point) && std::isfinite(point.x)) {
      add_vertical_line(bars, get_point_fraction(trace, point, view).x(),
                        view.y.to_fraction(point.low), view.y.to_fraction(point.high));
    }
  }
  return bars;
}

std::vector<QLineF> make_stems(const Trace& trace, const View& view) {
  std::vector<QLineF> lines;
  for (const PlotPoint& point : trace.series->points) {
    if (trace.appearance.style == SeriesStyle::kStems && std::isfinite(point.x + point.y)) {
      add_vertical_line(lines, view.x.to_fraction(point.x),
                        view.y.to_fraction(std::min(point.y, 0.0)),
                        view.y.to_fraction(std::max(point.y, 0.0)));
    }
  }
  return lines;
}

QPolygonF get_marker_positions(const Drawing& drawing, const Trace& trace, const View& view) {
  const std::vector<PlotPoint>& points = trace.series->points;
  const Appearance& appearance = trace.appearance;
  // A line of one point has no length, so it gets a marker.
  const bool is_single_point =
      points.size() == 1 && appearance.has_line() && appearance.style != SeriesStyle::kGuide;
  QPolygonF positions =
      appearance.has_line_markers ? place_line_markers(drawing, trace, view) : QPolygonF();
  const bool marks_all = appearance.has_markers() || is_single_point;
  for (auto point = points.rbegin();
       point != points.rend() && (marks_all || appearance.has_end_marker()); ++point) {
    if (drawing.can_show(*point) && Frame{{}, view}.contains_point(*point)) {
      positions.prepend(view.to_fraction(point->x, point->y));
      if (!marks_all) {
        break;
      }
    }
  }
  return positions;
}

}  // namespace levelscope::ui
