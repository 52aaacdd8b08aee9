#pragma once

#include <QString>
#include <array>
#include <vector>

class QAction;
class QToolButton;

namespace levelscope::ui {

struct ChartState;

/// The buttons and the context menu of a chart. All but the link to its notes appear only while the
/// chart has the pointer or the focus.
class ChartControls {
 public:
  explicit ChartControls(ChartState& state);

  void add_title_button(QToolButton* button);
  /// Updates the visibility, state and position of each control.
  void update_controls();
  /// Of the buttons that are always in the title row.
  int get_title_width() const;
  /// Opens the findings, the legend and the method notes in a popup.
  void show_notes() const;

 private:
  ChartState& state_;
  QToolButton* view_button_;
  std::vector<QToolButton*> title_buttons_;  ///< From right to left; the first opens the notes.
  std::array<QToolButton*, 2> scale_buttons_{};
  QAction* show_hidden_ = nullptr;
};

}  // namespace levelscope::ui
