#pragma once

class QMainWindow;

namespace levelscope::ui {

class Manual;

/// Shows the focused control's help as a tool tip; if it has none, opens the manual.
void show_field_help(QMainWindow& window, Manual& manual);
/// Lists the menu and chart shortcuts.
void show_shortcuts(QMainWindow& window);
void show_about(QMainWindow& window);

}  // namespace levelscope::ui
