#pragma once

#include "ui/charts/chart_style.hpp"
#include "ui/charts/frame.hpp"

// The data. Qt Charts lacks bands and error bars, omits markers from SVG, and strokes each line a
// second time for hit testing, which is too slow for a chart that follows a slider.

namespace levelscope::ui {

/// Bands and bars, drawn beneath the lines.
void paint_areas(QPainter& painter, const Drawing& drawing, const Frame& frame,
                 const ChartStyle& style);
void paint_lines(QPainter& painter, const Drawing& drawing, const Frame& frame,
                 const ChartStyle& style);
/// Minor ticks, error bars, markers and reference lines, drawn above the lines.
void paint_marks(QPainter& painter, const Drawing& drawing, const Frame& frame,
                 const ChartStyle& style);
/// A legend swatch of `appearance`.
void paint_swatch(QPainter& painter, const QRectF& box, const Appearance& appearance,
                  const ChartStyle& style);

/// Decreases as the count `points` grows.
double get_marker_radius(std::size_t points, const ChartStyle& style);

}  // namespace levelscope::ui
