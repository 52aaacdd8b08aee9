#pragma once

#include <functional>
#include <memory>

#include "ui/charts/chart_style.hpp"
#include "ui/charts/frame.hpp"

namespace levelscope::ui {

/// The axes and the grid, drawn by Qt Charts. No other class depends on that library.
class QtChart {
 public:
  QtChart();
  ~QtChart();
  QtChart(const QtChart&) = delete;
  QtChart& operator=(const QtChart&) = delete;

  /// Fits the axes and their labels into `box`, and returns the plot area.
  QRectF arrange_axes(const QRectF& box, const Drawing& drawing, const View& view,
                      const ChartStyle& style);
  const std::vector<Tick>& get_x_ticks() const;
  const std::vector<Tick>& get_y_ticks() const;
  /// Paints the last `arrange_axes` layout. `underlay` is called between the grid and the axes.
  void paint_chart(QPainter& painter, const QRectF& page,
                   const std::function<void(QPainter&)>& underlay);

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace levelscope::ui
