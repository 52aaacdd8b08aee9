#pragma once

class QWidget;

// Qt appends a control that is created later to the end of the tab order. These functions order
// controls as their layouts do.

namespace levelscope::ui {

/// Puts `widget` after the other items of its layout.
void defer_tab_stop(QWidget& widget);

/// Inserts the controls of `form` after `previous`.
void set_tab_order(QWidget& previous, QWidget& form);

/// Orders the controls of the scroll area that contains `widget`, after the first of them.
void update_tab_order(QWidget& widget);

}  // namespace levelscope::ui
