#pragma once

#include <QList>

class QAction;
class QWidget;

namespace levelscope::ui {

class Document;
class RunController;

/// The legend of the compared and pinned runs, shown only if there are any. It is a table named
/// "runs" or, where that would take too much height, a list named "run-chips". A check box toggles
/// a run's visibility, and hovering highlights it. The context menu loads, renames and removes
/// runs. Each enabled action of `clear_actions` gets a button.
QWidget* make_runs_panel(Document& document, RunController& controller,
                         const QList<QAction*>& clear_actions);

}  // namespace levelscope::ui
