#include "ui/widgets/docked_panel.hpp"

#include <QEvent>
#include <QPainter>
#include <algorithm>

#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

/// The footer's maximum fraction of the panel height.
constexpr double kMaxFooterFraction = 0.45;

int get_preferred_height(const SidePanel& panel, int width) {
  const QWidget& content = *panel.widget();
  return std::max(content.heightForWidth(width), content.minimumSizeHint().height());
}

}  // namespace

DockedPanel::DockedPanel(double width_in_ems)
    : body_(new SidePanel(width_in_ems)), footer_(new SidePanel(width_in_ems)) {
  for (SidePanel* part : {body_, footer_}) {
    part->setParent(this);
    part->widget()->installEventFilter(this);
  }
}

bool DockedPanel::eventFilter(QObject* /*watched*/, QEvent* event) {
  if (event->type() == QEvent::LayoutRequest) {
    updateGeometry();
    update_layout();
  }
  return false;
}

void DockedPanel::resizeEvent(QResizeEvent* /*event*/) { update_layout(); }

void DockedPanel::update_layout() {
  const int footer_height =
      std::min(get_preferred_height(*footer_, width()), qRound(kMaxFooterFraction * height()));
  const int body_height = get_preferred_height(*body_, width());
  const int split_y = std::min(body_height, height() - footer_height - 1);
  is_overflowing_ = split_y < body_height;
  body_->setVerticalScrollBarPolicy(is_overflowing_ ? Qt::ScrollBarAsNeeded
                                                    : Qt::ScrollBarAlwaysOff);
  body_->setGeometry(0, 0, width(), split_y);
  footer_->setGeometry(0, split_y + 1, width(), height() - split_y - 1);
  update();
}

void DockedPanel::paintEvent(QPaintEvent* /*event*/) {
  if (is_overflowing_) {
    QPainter(this).fillRect(0, body_->height(), width(), 1, get_current_theme().muted);
  }
}

}  // namespace levelscope::ui
