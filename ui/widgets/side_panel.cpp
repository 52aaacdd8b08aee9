#include "ui/widgets/side_panel.hpp"

#include <QEvent>
#include <QVBoxLayout>

namespace levelscope::ui {
namespace {

class WheelGuard : public QObject {
 public:
  using QObject::QObject;

  bool eventFilter(QObject* watched, QEvent* event) override {
    if (event->type() != QEvent::Wheel || static_cast<QWidget*>(watched)->hasFocus()) {
      return false;
    }
    event->ignore();
    return true;
  }
};

}  // namespace

SidePanel::SidePanel(double width_in_ems) : width_in_ems_(width_in_ems), column_(new QVBoxLayout) {
  auto* content = new QWidget;
  content->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  content->setLayout(column_);
  column_->setContentsMargins(8, 6, 6, 6);
  setWidget(content);
  setWidgetResizable(true);
  setFrameShape(QFrame::NoFrame);
  setFocusPolicy(Qt::NoFocus);
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
}

QSize SidePanel::sizeHint() const { return {qRound(width_in_ems_ * fontInfo().pixelSize()), 400}; }

QSize SidePanel::minimumSizeHint() const { return {sizeHint().width() * 9 / 10, 100}; }

void install_wheel_guard(QWidget& control) {
  control.setFocusPolicy(Qt::StrongFocus);
  control.installEventFilter(new WheelGuard(&control));
}

}  // namespace levelscope::ui
