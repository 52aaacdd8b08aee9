#pragma once

#include <optional>

#include "ui/charts/chart_style.hpp"
#include "ui/charts/frame.hpp"

namespace levelscope::ui {

/// A selected point of a chart, and its values as text.
struct ReadOut {
  QPointF position;
  int colour = -1;
  std::vector<ChartText> lines;
  std::string key{};  ///< Of the legend entry of its curve: the run's in an overlay.

  QString to_plain_text() const;
};

/// The nearest point within `max_distance` of `pointer`, or else the heat map cell under it.
std::optional<ReadOut> find_nearest_read_out(QPointF pointer, double max_distance,
                                             const Drawing& drawing, const Frame& frame);
/// The visible point with index `n`, modulo their count; `n` may be negative.
std::optional<ReadOut> get_read_out_at(int n, const Drawing& drawing, const Frame& frame);

/// Circles the point, and draws its values beside it, inside `page`.
void paint_read_out(QPainter& painter, const ReadOut& read_out, const QRectF& page,
                    const ChartStyle& style);

}  // namespace levelscope::ui
