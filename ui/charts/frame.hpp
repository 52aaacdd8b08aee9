#pragma once

#include <QPolygonF>
#include <QRectF>
#include <vector>

#include "ui/charts/drawing.hpp"
#include "ui/charts/scale.hpp"

// Maps values to page positions. Shapes are clipped to the view here, because Qt's SVG writer
// ignores clipping, and because a deep zoom would otherwise draw extremely long lines.

namespace levelscope::ui {

/// A view and its rectangle on the page.
struct Frame {
  QRectF area;
  View view;

  QPointF to_page(QPointF fraction) const;
  QPointF to_page(const PlotPoint& point) const {
    return to_page(view.to_fraction(point.x, point.y));
  }
  QRectF to_page(const QRectF& fractions) const;
  QPointF to_fraction(QPointF position) const;
  bool contains_point(const PlotPoint& point) const;
};

/// The view that contains all of `drawing`, with a margin.
View compute_full_view(const Drawing& drawing);
/// `drawing.held_view`, or else the same restricted to the `from` and `to` of each axis.
View compute_initial_view(const Drawing& drawing);
View unite_views(const View& first, const View& second);
std::size_t count_visible_points(const Drawing& drawing, const View& view);

/// The parts of the line of `trace` inside the unit square. The line breaks at a point that cannot
/// be shown, and a very long one is reduced to its extremes in each of `columns` columns.
std::vector<QPolygonF> clip_lines(const Drawing& drawing, const Trace& trace, const View& view,
                                  double columns);
/// The part of `polygon` inside the unit square.
QPolygonF clip_polygon(QPolygonF polygon);

/// The n + 1 border coordinates of the cells around n `centres`.
std::vector<double> compute_cell_borders(const std::vector<double>& centres, const Scale& scale);

}  // namespace levelscope::ui
