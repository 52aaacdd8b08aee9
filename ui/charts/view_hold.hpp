#pragma once

#include <map>

#include "ui/charts/chart_painter.hpp"

namespace levelscope::ui {

/// Holds the axes of a chart and of its panels still while their data change.
class ViewHold {
 public:
  /// Starts from the ranges that `painted` shows, or else from those of the first drawing.
  explicit ViewHold(const PaintedChart& painted);

  /// Sets each `held_view`. An axis grows only once the data leave it, and then by a wide margin,
  /// so that it moves rarely.
  void hold_views(Drawing& drawing);

  double header_height = 0;  ///< The largest `PaintedChart::header_height` so far.

 private:
  std::map<std::string, View> views_;  ///< By the id of the chart or panel.
};

}  // namespace levelscope::ui
