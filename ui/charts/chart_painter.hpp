#pragma once

#include "ui/charts/legend_box.hpp"
#include "ui/charts/qt_chart.hpp"

namespace levelscope::ui {

/// The layout of one pair of axes, with its ticks, legend and labels.
struct PaintedPanel {
  const Drawing* drawing = nullptr;
  QRectF cell;  ///< The whole panel, including the axis titles.
  QRectF box;   ///< The axes and their tick labels.
  Frame frame;
  std::vector<Tick> x_ticks;
  std::vector<Tick> y_ticks;
  std::optional<InsideLegend> inside;
  LegendRows above;
  QPointF above_position;  ///< The midpoint of the top edge of `above`.
  std::vector<CurveLabel> labels;
  int omitted_count = 0;  ///< Legend entries that did not fit.
};

struct PaintedChart {
  std::vector<PaintedPanel> panels;  ///< Empty if there is no data or no space.
  LegendRows above;                  ///< The run legend over several panels.
  QPointF above_position;            ///< The midpoint of the top edge of `above`.
  int omitted_count = 0;             ///< Legend entries and notes that did not fit.
  EntryBoxes entry_boxes;
  double header_height = 0;  ///< Of the title, the finding and the legend above the axes.

  /// The frame of a single-panel chart; otherwise a frame with an empty area.
  Frame get_frame() const { return panels.size() == 1 ? panels.front().frame : Frame{}; }
};

/// Paints a whole chart, identically on the screen and in every export.
class ChartPainter {
 public:
  /// Fills the rectangle from the origin to `size`. `view` applies only to a single-panel chart.
  PaintedChart paint_chart(QPainter& painter, QSizeF size, const Drawing& drawing, const View& view,
                           const ChartStyle& style);

 private:
  /// False if `panel.cell` is too small. `entries` are the legend entries not yet placed.
  bool layout_panel(PaintedPanel& panel, std::vector<LegendEntry> entries, double max_stretch,
                    const ChartStyle& style);
  void layout_panels(PaintedChart& chart, const QRectF& box, const Drawing& drawing,
                     const ChartStyle& style);
  void arrange_axes(PaintedPanel& panel, const ChartStyle& style);
  void paint_panel(QPainter& painter, const QRectF& page, PaintedPanel& panel,
                   const ChartStyle& style, EntryBoxes& boxes);

  QtChart chart_;
};

}  // namespace levelscope::ui
