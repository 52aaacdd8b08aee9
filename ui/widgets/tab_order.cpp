#include "ui/widgets/tab_order.hpp"

#include <QLayout>
#include <QScrollArea>
#include <QVariant>
#include <utility>

namespace levelscope::ui {
namespace {

constexpr const char* kDeferredProperty = "deferred_tab_stop";

/// Chains the controls of `layout` after `last`, which may be null, and advances it.
void chain_controls(const QLayout* layout, QWidget*& last) {
  for (const bool is_deferred : {false, true}) {
    for (int i = 0; layout != nullptr && i < layout->count(); ++i) {
      QWidget* widget = layout->itemAt(i)->widget();
      if (is_deferred != (widget != nullptr && widget->property(kDeferredProperty).toBool())) {
        continue;
      }
      if (widget == nullptr || (widget->focusPolicy() & Qt::TabFocus) == 0) {
        chain_controls(widget != nullptr ? widget->layout() : layout->itemAt(i)->layout(), last);
      } else if (QWidget* previous = std::exchange(last, widget);
                 previous != nullptr && previous->window() == widget->window()) {
        QWidget::setTabOrder(previous, widget);
      }
    }
  }
}

}  // namespace

void defer_tab_stop(QWidget& widget) { widget.setProperty(kDeferredProperty, true); }

void set_tab_order(QWidget& previous, QWidget& form) {
  QWidget* last = &previous;
  chain_controls(form.layout(), last);
}

void update_tab_order(QWidget& widget) {
  for (QWidget* ancestor = &widget; ancestor != nullptr; ancestor = ancestor->parentWidget()) {
    if (const auto* area = qobject_cast<QScrollArea*>(ancestor)) {
      QWidget* last = nullptr;
      chain_controls(area->widget() != nullptr ? area->widget()->layout() : nullptr, last);
      return;
    }
  }
}

}  // namespace levelscope::ui
