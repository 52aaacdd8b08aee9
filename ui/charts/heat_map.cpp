#include "ui/charts/heat_map.hpp"

#include <QPainter>
#include <algorithm>
#include <cmath>

namespace levelscope::ui {
namespace {

// In ems.
constexpr double kBarGap = 0.8;
constexpr double kBarWidth = 1;
constexpr double kLabelGap = 0.45;

/// Viridis, by Smith and van der Walt: its lightness increases uniformly, so it is legible with
/// colour blindness and in greyscale.
QColor interpolate_viridis(double fraction) {
  constexpr std::array<QRgb, 9> kStops = {0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C,
                                          0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725};
  const double position = std::clamp(fraction, 0.0, 1.0) * (kStops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(position), kStops.size() - 2);
  const auto interpolate_channel = [&](int (*channel)(QRgb)) {
    return qRound(
        std::lerp(channel(kStops.at(below)), channel(kStops.at(below + 1)), position - below));
  };
  return {interpolate_channel(qRed), interpolate_channel(qGreen), interpolate_channel(qBlue)};
}

std::vector<double> compute_border_fractions(const std::vector<double>& centres,
                                             const Scale& scale) {
  std::vector<double> borders = compute_cell_borders(centres, scale);
  for (double& border : borders) {
    border = std::clamp((border - scale.low) / (scale.high - scale.low), 0.0, 1.0);
  }
  return borders;
}

std::vector<Tick> make_bar_ticks(const HeatMap& map, double height, const ChartStyle& style) {
  return make_ticks(make_value_scale(map), false, 0.7 * height / style.get_em(), false);
}

double get_labels_width(const std::vector<Tick>& ticks, const ChartStyle& style) {
  double widest = 0;
  for (const Tick& tick : ticks) {
    widest = std::max(widest, estimate_label_ems(tick.label));
  }
  return (kBarGap + kBarWidth + 2 * kLabelGap + widest) * style.get_em();
}

}  // namespace

Scale make_value_scale(const HeatMap& map) {
  Scale scale{false, kInfinity, -kInfinity};
  for (const double value : map.values) {
    if (std::isfinite(value)) {
      scale = {false, std::min(scale.low, value), std::max(scale.high, value)};
    }
  }
  if (scale.low > scale.high) {
    return {};
  }
  const double size = std::max(std::abs(scale.low), std::abs(scale.high));
  if (scale.high - scale.low <= 1e-11 * size) {
    const double half = size > 0 ? 0.05 * size : 1;
    return {false, scale.low - half, scale.high + half};
  }
  return scale;
}

std::vector<HeatCell> make_heat_cells(const HeatMap& map, const View& view, std::size_t max_count) {
  const Scale values = make_value_scale(map);
  const std::vector<double> x_borders = compute_border_fractions(map.x, view.x);
  const std::vector<double> y_borders = compute_border_fractions(map.y, view.y);
  const std::size_t column_stride = (map.x.size() + max_count - 1) / max_count;
  const std::size_t row_stride = (map.y.size() + max_count - 1) / max_count;
  std::vector<HeatCell> cells;
  for (std::size_t row = 0; row < map.y.size(); row += row_stride) {
    for (std::size_t column = 0; column < map.x.size(); column += column_stride) {
      const std::size_t right = std::min(column + column_stride, map.x.size());
      const std::size_t top = std::min(row + row_stride, map.y.size());
      const double value = map.values[(row + top) / 2 * map.x.size() + (column + right) / 2];
      const QRectF box = QRectF(QPointF(x_borders[column], y_borders[row]),
                                QPointF(x_borders[right], y_borders[top]))
                             .normalized();
      if (std::isfinite(value) && !box.isEmpty()) {
        cells.push_back({box, values.to_fraction(value)});
      }
    }
  }
  return cells;
}

void paint_heat_map(QPainter& painter, const HeatMap& map, const Frame& frame) {
  painter.save();
  painter.setRenderHint(QPainter::Antialiasing, false);
  for (const HeatCell& cell : make_heat_cells(map, frame.view, map.values.size())) {
    // Cells overlap slightly, or PDF and SVG viewers would show gaps between them.
    painter.fillRect(frame.to_page(cell.box).adjusted(-0.5, -0.5, 0.5, 0.5).intersected(frame.area),
                     interpolate_viridis(cell.fraction));
  }
  painter.restore();
}

double get_colour_bar_width(const HeatMap& map, double height, const ChartStyle& style) {
  return get_labels_width(make_bar_ticks(map, height, style), style) +
         TextBlock({map.title}, style.font, height, true).get_height();
}

void paint_colour_bar(QPainter& painter, const HeatMap& map, const QRectF& area,
                      const ChartStyle& style) {
  const double em = style.get_em();
  const QRectF bar(area.right() + kBarGap * em, area.top(), kBarWidth * em, area.height());
  QLinearGradient gradient(bar.bottomLeft(), bar.topLeft());
  for (int stop = 0; stop <= 8; ++stop) {
    gradient.setColorAt(stop / 8.0, interpolate_viridis(stop / 8.0));
  }
  painter.fillRect(bar, gradient);
  const std::vector<Tick> ticks = make_bar_ticks(map, area.height(), style);
  for (const Tick& tick : ticks) {
    const double y = bar.bottom() - tick.fraction * bar.height();
    painter.setPen(QPen(style.theme->muted, 0.8 * style.get_hairline_width()));
    painter.drawLine(QLineF(bar.right(), y, bar.right() + kLabelGap * em / 2, y));
    const TextBlock label({tick.label}, style.make_font(0.92), 20 * em);
    label.paint_text(painter, {bar.right() + kLabelGap * em, y - label.get_height() / 2},
                     style.theme->text);
  }
  TextBlock({map.title}, style.font, area.height(), true)
      .paint_vertical_text(painter, {area.right() + get_labels_width(ticks, style), area.bottom()},
                           style.theme->text);
}

}  // namespace levelscope::ui
