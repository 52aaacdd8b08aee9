#include "ui/charts/read_out.hpp"

#include <QPainter>
#include <algorithm>
#include <cmath>
#include <format>

#include "ui/charts/shapes.hpp"

namespace levelscope::ui {
namespace {

struct TracePoint {
  const Trace* trace = nullptr;
  const PlotPoint* point = nullptr;
};

ChartText format_value_line(const std::string& title, double value) {
  return {std::format("{}: {:.7g}", title, value)};
}

std::vector<TracePoint> list_visible_points(const Drawing& drawing, const Frame& frame) {
  std::vector<TracePoint> points;
  for (const Trace& trace : drawing.traces) {
    for (const PlotPoint& point : trace.series->points) {
      if (!trace.appearance.is_previous && drawing.can_show(point) && frame.contains_point(point)) {
        points.push_back({&trace, &point});
      }
    }
  }
  return points;
}

ReadOut describe_point(const TracePoint& selected, const Drawing& drawing, const Frame& frame) {
  const PlotPoint& point = *selected.point;
  ReadOut read_out{frame.to_page(get_point_fraction(*selected.trace, point, frame.view)),
                   selected.trace->appearance.colour};
  read_out.key = selected.trace->keys.at(drawing.is_overlay ? 1 : 0);
  if (selected.trace->name != ChartText{}) {
    read_out.lines.push_back(selected.trace->name);
  }
  read_out.lines.push_back(format_value_line(drawing.x.title, point.x));
  read_out.lines.push_back(format_value_line(drawing.y.title, point.y));
  if (!std::isnan(point.low) && !std::isnan(point.high)) {
    read_out.lines.push_back({std::format("from {:.7g} to {:.7g}", point.low, point.high)});
  }
  if (const std::optional<Basis>& basis = selected.trace->series->basis) {
    read_out.lines.push_back({std::string(to_string(*basis))});
  }
  return read_out;
}

std::size_t find_nearest_cell(const std::vector<double>& centres, const Scale& scale,
                              double fraction) {
  const auto is_nearer = [&](double a, double b) {
    return std::abs(scale.to_fraction(a) - fraction) < std::abs(scale.to_fraction(b) - fraction);
  };
  return std::ranges::min_element(centres, is_nearer) - centres.begin();
}

ReadOut describe_cell(std::size_t column, std::size_t row, const Drawing& drawing,
                      const Frame& frame) {
  const HeatMap& map = *drawing.heat_map;
  return {frame.to_page(frame.view.to_fraction(map.x[column], map.y[row])),
          -1,
          {format_value_line(drawing.x.title, map.x[column]),
           format_value_line(drawing.y.title, map.y[row]),
           format_value_line(map.title, map.values[row * map.x.size() + column])}};
}

std::size_t wrap_index(int n, std::size_t count) {
  const auto size = static_cast<int>(count);
  return (n % size + size) % size;
}

}  // namespace

QString ReadOut::to_plain_text() const {
  QStringList texts;
  for (const ChartText& line : lines) {
    texts << line.to_plain_text();
  }
  return texts.join(u'\n');
}

std::optional<ReadOut> find_nearest_read_out(QPointF pointer, double max_distance,
                                             const Drawing& drawing, const Frame& frame) {
  if (!frame.area.contains(pointer)) {
    return std::nullopt;
  }
  std::optional<TracePoint> nearest;
  for (const TracePoint& selected : list_visible_points(drawing, frame)) {
    const QPointF offset =
        frame.to_page(get_point_fraction(*selected.trace, *selected.point, frame.view)) - pointer;
    // A fitted line passes close to the data points, which have priority.
    const double penalty = selected.trace->appearance.style == SeriesStyle::kGuide ? 6 : 0;
    if (const double distance = std::hypot(offset.x(), offset.y()) + penalty;
        distance < max_distance) {
      max_distance = distance;
      nearest = selected;
    }
  }
  if (nearest) {
    return describe_point(*nearest, drawing, frame);
  }
  if (drawing.heat_map == nullptr) {
    return std::nullopt;
  }
  const QPointF at = frame.to_fraction(pointer);
  return describe_cell(find_nearest_cell(drawing.heat_map->x, frame.view.x, at.x()),
                       find_nearest_cell(drawing.heat_map->y, frame.view.y, at.y()), drawing,
                       frame);
}

std::optional<ReadOut> get_read_out_at(int n, const Drawing& drawing, const Frame& frame) {
  if (const std::vector<TracePoint> points = list_visible_points(drawing, frame); !points.empty()) {
    return describe_point(points[wrap_index(n, points.size())], drawing, frame);
  }
  if (drawing.heat_map == nullptr) {
    return std::nullopt;
  }
  const std::size_t cell = wrap_index(n, drawing.heat_map->values.size());
  const std::size_t columns = drawing.heat_map->x.size();
  return describe_cell(cell % columns, cell / columns, drawing, frame);
}

void paint_read_out(QPainter& painter, const ReadOut& read_out, const QRectF& page,
                    const ChartStyle& style) {
  const double em = style.get_em();
  const double padding = 0.45 * em;
  std::vector<TextBlock> blocks;
  QSizeF size(0, 0);
  for (const ChartText& line : read_out.lines) {
    const TextBlock& block =
        blocks.emplace_back(line, style.make_font(0.92), page.width() - 2 * em);
    size = {std::max(size.width(), block.size().width()), size.height() + block.get_height()};
  }
  QRectF box(read_out.position + QPointF(em, em), size + QSizeF(2 * padding, 2 * padding));
  if (box.bottom() > page.bottom()) {
    box.moveBottom(read_out.position.y() - em);
  }
  box.moveTo(std::max(1.0, std::min(box.left(), page.right() - box.width() - 1)),
             std::max(1.0, box.top()));

  painter.setPen(QPen(style.theme->get_colour(read_out.colour), 1.5 * style.get_hairline_width()));
  painter.setBrush(Qt::NoBrush);
  painter.drawEllipse(read_out.position, 0.6 * em, 0.6 * em);
  painter.setPen(QPen(style.theme->muted, 1));
  painter.setBrush(style.theme->window);
  painter.drawRoundedRect(box, 3, 3);
  QPointF corner = box.topLeft() + QPointF(padding, padding);
  for (const TextBlock& block : blocks) {
    block.paint_text(painter, corner, style.theme->text);
    corner.ry() += block.get_height();
  }
}

}  // namespace levelscope::ui
