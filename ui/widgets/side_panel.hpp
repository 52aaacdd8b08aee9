#pragma once

#include <QScrollArea>

class QVBoxLayout;

namespace levelscope::ui {

/// A vertically scrolling column whose width is proportional to the font size.
class SidePanel : public QScrollArea {
 public:
  explicit SidePanel(double width_in_ems);

  QVBoxLayout& get_column() const { return *column_; }

  QSize sizeHint() const override;
  QSize minimumSizeHint() const override;

 private:
  double width_in_ems_;
  QVBoxLayout* column_;
};

/// Makes `control` ignore wheel events unless it has focus, so that the panel scrolls instead.
void install_wheel_guard(QWidget& control);

}  // namespace levelscope::ui
