#pragma once

#include <QLineF>

#include "ui/charts/frame.hpp"

// The geometry of a trace other than its line, clipped to the unit square. The painter, the legend
// placement and the TeX writer all use it.

namespace levelscope::ui {

std::vector<QPolygonF> make_band_outlines(const Trace& trace, const View& view);
std::vector<QRectF> make_bar_boxes(const Drawing& drawing, const Trace& trace, const View& view);
/// From low to high. An endpoint on the edge of the square was clipped.
std::vector<QLineF> make_error_bars(const Trace& trace, const View& view);
std::vector<QLineF> make_stems(const Trace& trace, const View& view);
QPolygonF get_marker_positions(const Drawing& drawing, const Trace& trace, const View& view);
/// Empty unless `reference_line` is a visible range.
QRectF make_shaded_box(const StyledReferenceLine& reference_line, const View& view);
inline constexpr double kSpanOpacity = 0.09;

/// The position of `point` in the unit square, including the bar offset.
QPointF get_point_fraction(const Trace& trace, const PlotPoint& point, const View& view);

}  // namespace levelscope::ui
