#pragma once

#include <QWidget>

#include "ui/widgets/side_panel.hpp"

namespace levelscope::ui {

/// Two vertically stacked scroll areas. If the content overflows, the footer stays visible and the
/// body scrolls above it.
class DockedPanel : public QWidget {
 public:
  explicit DockedPanel(double width_in_ems);

  SidePanel& get_body() const { return *body_; }
  SidePanel& get_footer() const { return *footer_; }

  QSize sizeHint() const override { return body_->sizeHint(); }
  QSize minimumSizeHint() const override { return body_->minimumSizeHint(); }

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  void paintEvent(QPaintEvent* event) override;

 private:
  void update_layout();

  SidePanel* body_;
  SidePanel* footer_;
  bool is_overflowing_ = false;
};

}  // namespace levelscope::ui
