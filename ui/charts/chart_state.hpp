#pragma once

#include <QImage>
#include <memory>
#include <optional>

#include "ui/charts/chart_controls.hpp"
#include "ui/charts/read_out.hpp"
#include "ui/charts/view_hold.hpp"

namespace levelscope::ui {

class ChartWidget;

/// The content and view of an interactive chart. `ChartWidget` translates events into its calls.
struct ChartState {
  explicit ChartState(ChartWidget& owner);

  ChartStyle get_style() const;
  View get_view() const;
  /// Rebuilds `drawing` from `layers`, preserving the zoom and held axes if they still apply.
  void recompose_drawing(bool zoom_had_points);
  /// The small multiples that fit the widget.
  std::size_t get_max_panel_count() const;
  /// Highlights the legend entry with `key`, and reports a run's to the other charts.
  void set_hovered_key(const std::string& key);
  void update_highlight();
  /// The key of the legend entry or curve label at `position`; empty if there is none.
  std::string find_key_at(QPointF position);
  /// Moves the highlight to the next or the previous legend entry.
  void step_legend(int direction);

  FigureEdit get_chart_edit() const;
  void apply_chart_edit(const FigureEdit& edit);
  void toggle_series(const std::string& key);
  void show_hidden_series();
  void toggle_scale(bool is_y);

  void request_repaint();
  void set_zoom(const std::optional<View>& next);
  void zoom_view(double x_factor, double y_factor, QPointF about);
  void pan_view(QPointF fraction);
  /// Repaints `image` if it is stale. Hover repaints then only copy it.
  void update_image();
  std::optional<ReadOut> get_read_out();
  void step_read_out(int direction);
  QString format_series_list() const;
  QString format_captions() const;

  ChartWidget& widget;
  Layers layers;
  Layers previous_layers;
  Drawing drawing;
  std::string placeholder;
  QString help;
  std::optional<View> zoom;
  View initial_view;
  std::string shown_id;  ///< The id of the plot that `zoom` and `initial_view` belong to.
  bool is_cropped = false;
  std::optional<ViewHold> hold;
  std::size_t max_panel_count = 0;  ///< That of `drawing`.
  bool shows_run_names = true;
  std::string hovered_key;   ///< By the pointer or the keyboard, in this chart.
  int highlighted_run = -1;  ///< From elsewhere in the window.
  int hovered_run = -1;

  std::unique_ptr<ChartPainter> chart_painter;
  QImage image;
  PaintedChart painted;
  bool stale = true;

  std::optional<QPointF> pointer;
  std::optional<QPointF> drag_start;
  std::optional<int> read_out_index;

  ChartControls controls;
};

}  // namespace levelscope::ui
