#pragma once

class QAction;
class QWidget;

namespace levelscope::ui {

class Document;
class RunController;
class Validator;

/// The displayed run's warnings with their remedies, shown while there are any and `toggle` is
/// checked. It neither appears nor disappears during a slider drag, which would move the charts.
QWidget* make_warnings_bar(Document& document, const Validator& validator,
                           RunController& controller, const QAction& toggle);

}  // namespace levelscope::ui
