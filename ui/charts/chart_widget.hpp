#pragma once

#include <QWidget>
#include <memory>
#include <optional>

#include "ui/charts/layer.hpp"
#include "ui/charts/scale.hpp"

class QToolButton;

namespace levelscope::ui {

struct ChartState;

/// An interactive chart. The wheel, + and − zoom; dragging and the arrow keys pan; Home resets;
/// hovering, [ and ] show values. Hovering over a legend entry, comma and full stop highlight it; a
/// click or Space hides it. X and Y switch a scale, and N opens the notes. Its actions form its
/// context menu.
class ChartWidget : public QWidget {
  Q_OBJECT

 public:
  explicit ChartWidget(QWidget* parent = nullptr);
  ~ChartWidget() override;

  /// Rendering is deferred to the next paint. The zoom persists while the plot's id and axis types
  /// are unchanged and it contains a point.
  void set_layers(Layers layers);
  void set_plot(Plot plot);
  const Layers& get_layers() const;
  /// The text of an empty chart whose plot has no notes.
  void set_placeholder(const QString& text);
  /// Until `end_change` the axes hold still, unless the data leave them. The present curves stay as
  /// ghosts until the next call, or until `clear_ghosts`.
  void begin_change();
  void end_change();
  void clear_ghosts();
  /// Pass false if the page has one run legend for all its charts.
  void set_run_legend(bool shown);
  /// In an overlay, fades every run except the one with `colour`; −1 fades none.
  void highlight_run(int colour);

  /// The current axis ranges.
  View get_view() const;
  /// Empty while the axes are fitted to the data.
  const std::optional<View>& get_zoom() const;
  bool is_zoomed() const { return get_zoom().has_value(); }
  void reset_zoom();
  /// The values of the hovered or selected point; empty if there is none.
  QString get_read_out() const;

  /// The page rectangle of the legend entry or curve label with `key`; empty if it is not shown.
  QRectF find_entry_box(const std::string& key) const;

  QSize sizeHint() const override;
  QSize minimumSizeHint() const override;

 Q_SIGNALS:
  /// Emitted on double click or Enter, to maximise or restore the chart.
  void enlarge_requested();
  /// In an overlay: the colour of the run under the pointer, or −1.
  void run_hovered(int colour);
  /// The user hid or showed a series, or switched a scale. The chart has applied `edit` already,
  /// and keeps it across `set_layers` unless this signal is connected.
  void figure_edited(const FigureEdit& edit);

 protected:
  /// Adds `button` to the title row.
  void add_title_button(QToolButton* button);
  /// The text that precedes the plots' own notes.
  void set_help(const QString& text);

  bool event(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void mouseDoubleClickEvent(QMouseEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  std::unique_ptr<ChartState> state_;
};

}  // namespace levelscope::ui
