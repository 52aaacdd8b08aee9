#pragma once

#include <QDialog>
#include <array>
#include <functional>

#include "ui/charts/drawing.hpp"

class QComboBox;
class QLabel;
class QLineEdit;

namespace levelscope::ui {

using EditListener = std::function<void(const FigureEdit&)>;

/// Edits a chart's title, axes and legend, and reports each change as it is typed. For tests, its
/// fields are named figure-title, figure-x-title, figure-x-from and so on, and figure-legend.
class FigureEditor : public QDialog {
 public:
  FigureEditor(Layers chart, EditListener changed, QWidget* parent);

 private:
  struct AxisFields {
    QLineEdit* title = nullptr;
    QLineEdit* from = nullptr;
    QLineEdit* to = nullptr;
  };

  QLineEdit* make_field(const QString& name, const QString& accessible_name);
  /// The selected chart or panel, without edits.
  const Drawing& get_selected_part() const;
  void show_edit();
  void read_edit();

  FigureEdits edits_;
  Layers chart_;
  Drawing original_;
  EditListener changed_;
  QComboBox* parts_;
  QLineEdit* title_;
  std::array<AxisFields, 2> axes_;
  QComboBox* legend_;
  QLabel* message_;
};

}  // namespace levelscope::ui
