#pragma once

#include "ui/charts/chart_style.hpp"
#include "ui/charts/frame.hpp"

namespace levelscope::ui {

struct HeatCell {
  QRectF box;       ///< In the unit square.
  double fraction;  ///< The position of its value on the colour bar.
};

Scale make_value_scale(const HeatMap& map);
/// The visible cells with finite values, merged to at most `max_count` per side.
std::vector<HeatCell> make_heat_cells(const HeatMap& map, const View& view, std::size_t max_count);

/// Fills the visible cells. A cell with a non-finite value stays blank.
void paint_heat_map(QPainter& painter, const HeatMap& map, const Frame& frame);

/// The width of the colour bar with its labels and title, beside a plot area of `height`.
double get_colour_bar_width(const HeatMap& map, double height, const ChartStyle& style);
void paint_colour_bar(QPainter& painter, const HeatMap& map, const QRectF& area,
                      const ChartStyle& style);

}  // namespace levelscope::ui
