#include "ui/charts/frame.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace levelscope::ui {
namespace {

constexpr double kReferenceLabelMargin = 0.1;
constexpr qsizetype kMaxUndecimatedPoints = 1000;

/// The minimum and maximum coordinates that an axis must show.
struct Extent {
  Scale scale;
  double min = kInfinity;
  double max = -kInfinity;

  void include_coordinate(double coordinate) {
    if (std::isfinite(coordinate)) {
      const double limit = scale.logarithmic ? 290 : 1e306;
      min = std::min(min, std::clamp(coordinate, -limit, limit));
      max = std::max(max, std::clamp(coordinate, -limit, limit));
    }
  }
  void include_value(double value) { include_coordinate(scale.to_coordinate(value)); }
  /// A continuous axis ends at the centres of the outer cells, where the data end.
  void include_cells(const std::vector<double>& centres, bool whole_numbers) {
    const double beyond = whole_numbers && !scale.logarithmic ? 0.5 : 0;
    for (const double centre : centres) {
      include_value(centre - beyond);
      include_value(centre + beyond);
    }
  }

  Scale add_margin(double fraction, bool whole_numbers) const {
    if (min > max) {
      return scale;
    }
    const double size = std::max(std::abs(min), std::abs(max));
    if (max - min <= 1e-11 * size || size < 1e-280) {
      const bool by_one = scale.logarithmic || whole_numbers || size < 1e-280;
      const double half = by_one ? std::max(0.9, 1e-9 * size) : 0.05 * size;
      return {scale.logarithmic, min - half, max + half};
    }
    if (fraction == 0) {
      return {scale.logarithmic, min, max};
    }
    // Rounding the ends keeps the axes stable while a running estimate fluctuates.
    const double margin = fraction * (max - min);
    const double granularity = std::exp2(std::floor(std::log2(margin / 2)));
    return {scale.logarithmic, granularity * std::floor((min - margin) / granularity),
            granularity * std::ceil((max + margin) / granularity)};
  }
};

bool has_zero_baseline(const Trace& trace) {
  return trace.appearance.style == SeriesStyle::kBars ||
         trace.appearance.style == SeriesStyle::kStems;
}

void include_trace(const Drawing& drawing, const Trace& trace, const Axis& window, Extent& x,
                   Extent& y) {
  for (const PlotPoint& point : trace.series->points) {
    if (point.x < window.from || point.x > window.to) {
      continue;
    }
    if (!drawing.can_show(point)) {
      x.include_value(trace.appearance.has_markers() ? point.x : kUnknown);
      continue;
    }
    const double middle = x.scale.to_coordinate(point.x) + trace.bar_offset;
    // A single bar gets a margin on both sides, or it would fill the chart.
    const double half_width =
        trace.series->points.size() == 1 && trace.bar_width > 0 ? 0.85 : trace.bar_width / 2;
    x.include_coordinate(middle - half_width);
    x.include_coordinate(middle + half_width);
    y.include_value(point.y);
    y.include_value(point.high);
    // An error bar that nearly reaches zero would dominate a logarithmic axis.
    y.include_value(drawing.y.logarithmic && point.low < point.y / 10 ? point.y / 3 : point.low);
    if (has_zero_baseline(trace)) {
      y.include_value(drawing.y.logarithmic ? point.y / 5 : 0);
    }
  }
}

/// Liang–Barsky clipping to the unit square; false if the segment is outside it.
bool clip_segment(QPointF& from, QPointF& to) {
  const QPointF step = to - from;
  double enter = 0;
  double leave = 1;
  for (const auto& [start, change] : {std::pair{from.x(), step.x()}, {from.y(), step.y()}}) {
    if (change != 0) {
      enter = std::max(enter, std::min(-start / change, (1 - start) / change));
      leave = std::min(leave, std::max(-start / change, (1 - start) / change));
    } else if (start < 0 || start > 1) {
      return false;
    }
  }
  to = leave < 1 ? from + leave * step : to;
  from += enter * step;
  return enter <= leave;
}

QPolygonF decimate_line(const QPolygonF& line, double columns) {
  const auto is_lower = [](QPointF a, QPointF b) { return a.y() < b.y(); };
  QPolygonF result{line.front()};
  for (auto start = line.begin(); start != line.end();) {
    const double column = std::floor(start->x() * columns);
    const auto end = std::find_if(start, line.end(), [&](QPointF position) {
      return std::floor(position.x() * columns) != column;
    });
    const auto [min, max] = std::minmax_element(start, end, is_lower);
    result << *std::min(min, max);
    if (min != max) {
      result << *std::max(min, max);
    }
    start = end;
  }
  return result << line.back();
}

/// Fitted to the points with x in the range of `window`.
View fit_view(const Drawing& drawing, const Axis& window) {
  Extent x{{drawing.x.logarithmic}};
  Extent y{{drawing.y.logarithmic}};
  if (drawing.heat_map != nullptr) {
    x.include_cells(drawing.heat_map->x, drawing.x.integer_ticks);
    y.include_cells(drawing.heat_map->y, drawing.y.integer_ticks);
    return {x.add_margin(0, false), y.add_margin(0, false)};
  }
  bool has_bars = false;
  for (const Trace& trace : drawing.traces) {
    include_trace(drawing, trace, window, x, y);
    has_bars |= has_zero_baseline(trace);
  }
  for (const StyledReferenceLine& reference_line : drawing.reference_lines) {
    x.include_value(std::isnan(reference_line.to) ? reference_line.x : kUnknown);
  }
  View view{x.add_margin(0.03, drawing.x.integer_ticks),
            y.add_margin(0.05, drawing.y.integer_ticks)};
  if (has_bars && !drawing.y.logarithmic && y.min == 0) {
    view.y.low = 0;
  }
  if (!drawing.reference_lines.empty()) {
    view.y.high += kReferenceLabelMargin * (view.y.high - view.y.low);
  }
  return view;
}

/// Ignores a limit that the scale cannot show. A single limit beyond the other end shifts that end.
Scale apply_axis_limits(Scale scale, const Axis& axis) {
  const double from = scale.to_coordinate(axis.from);
  const double to = scale.to_coordinate(axis.to);
  const double span = scale.high - scale.low;
  Scale requested = scale;
  if (std::isfinite(from)) {
    requested = {scale.logarithmic, from, from < scale.high ? scale.high : from + span};
  }
  if (std::isfinite(to)) {
    requested = {scale.logarithmic,
                 std::isfinite(from) || requested.low < to ? requested.low : to - span, to};
  }
  const double width = requested.high - requested.low;
  const double size = std::max({std::abs(requested.low), std::abs(requested.high), 1e-280});
  return std::isfinite(width) && width > 1e-11 * size ? requested : scale;
}

}  // namespace

QPointF Frame::to_page(QPointF fraction) const {
  return {area.left() + fraction.x() * area.width(), area.bottom() - fraction.y() * area.height()};
}

QRectF Frame::to_page(const QRectF& fractions) const {
  return QRectF(to_page(fractions.topLeft()), to_page(fractions.bottomRight())).normalized();
}

QPointF Frame::to_fraction(QPointF position) const {
  return {(position.x() - area.left()) / area.width(),
          (area.bottom() - position.y()) / area.height()};
}

bool Frame::contains_point(const PlotPoint& point) const {
  const QPointF position = view.to_fraction(point.x, point.y);
  return position.x() >= 0 && position.x() <= 1 && position.y() >= 0 && position.y() <= 1;
}

View compute_full_view(const Drawing& drawing) { return fit_view(drawing, {}); }

View unite_views(const View& first, const View& second) {
  const auto unite_scales = [](const Scale& one, const Scale& other) {
    return Scale{one.logarithmic, std::min(one.low, other.low), std::max(one.high, other.high)};
  };
  return {unite_scales(first.x, second.x), unite_scales(first.y, second.y)};
}

View compute_initial_view(const Drawing& drawing) {
  if (drawing.held_view) {
    return *drawing.held_view;
  }
  const View fitted = fit_view(drawing, drawing.x);
  return {apply_axis_limits(fitted.x, drawing.x), apply_axis_limits(fitted.y, drawing.y)};
}

std::size_t count_visible_points(const Drawing& drawing, const View& view) {
  const Frame frame{{}, view};
  std::size_t count = 0;
  for (const Trace& trace : drawing.traces) {
    count += std::ranges::count_if(trace.series->points, [&](const PlotPoint& point) {
      return drawing.can_show(point) && frame.contains_point(point);
    });
  }
  for (std::size_t i = 0; drawing.heat_map != nullptr && i < drawing.heat_map->values.size(); ++i) {
    const HeatMap& map = *drawing.heat_map;
    count += frame.contains_point({map.x[i % map.x.size()], map.y[i / map.x.size()]}) ? 1 : 0;
  }
  return count;
}

std::vector<QPolygonF> clip_lines(const Drawing& drawing, const Trace& trace, const View& view,
                                  double columns) {
  std::vector<QPolygonF> lines;
  std::optional<QPointF> last;
  bool joined = false;
  const auto add_vertex = [&](QPointF here) {
    QPointF from = last.value_or(here);
    QPointF to = here;
    const bool visible = last && clip_segment(from, to);
    if (visible) {
      if (!joined) {
        lines.push_back({from});
      }
      lines.back() << to;
    }
    joined = visible && to == here;
    last = here;
  };
  for (const PlotPoint& point : trace.series->points) {
    if (!drawing.can_show(point)) {
      last.reset();
      joined = false;
      continue;
    }
    const QPointF here = view.to_fraction(point.x, point.y);
    if (last && trace.appearance.style == SeriesStyle::kSteps) {
      add_vertex({here.x(), last->y()});
    }
    add_vertex(here);
  }
  for (QPolygonF& line : lines) {
    line = line.size() > kMaxUndecimatedPoints ? decimate_line(line, columns) : line;
  }
  return lines;
}

QPolygonF clip_polygon(QPolygonF polygon) {
  // Sutherland–Hodgman clipping: clip against one side, then rotate the square by 90°.
  for (int side = 0; side < 4; ++side) {
    QPolygonF rotated;
    for (qsizetype i = 0; i < polygon.size(); ++i) {
      const QPointF from = polygon[i];
      const QPointF to = polygon[(i + 1) % polygon.size()];
      if (from.x() >= 0) {
        rotated << QPointF(from.y(), 1 - from.x());
      }
      if ((from.x() >= 0) != (to.x() >= 0)) {
        rotated << QPointF(from.y() + (to.y() - from.y()) * from.x() / (from.x() - to.x()), 1);
      }
    }
    polygon = rotated;
  }
  return polygon;
}

std::vector<double> compute_cell_borders(const std::vector<double>& centres, const Scale& scale) {
  const auto get_centre = [&](std::size_t i) { return scale.to_coordinate(centres[i]); };
  const std::size_t last = centres.size() - 1;
  if (last == 0) {
    return {get_centre(0) - 0.5, get_centre(0) + 0.5};
  }
  std::vector<double> borders{get_centre(0) - (get_centre(1) - get_centre(0)) / 2};
  for (std::size_t i = 0; i < last; ++i) {
    borders.push_back((get_centre(i) + get_centre(i + 1)) / 2);
  }
  borders.push_back(get_centre(last) + (get_centre(last) - get_centre(last - 1)) / 2);
  return borders;
}

}  // namespace levelscope::ui
