#pragma once

#include <QStringList>

class QAction;
class QMainWindow;
class QMenu;

namespace levelscope::ui {

class Document;
class FileController;
class RunController;
class Validator;

/// The actions that have a button or that `CentralWidget` handles. Each has an object name.
struct Commands {
  QAction* run = nullptr;
  QAction* stop = nullptr;
  QAction* tighten = nullptr;
  QAction* advise = nullptr;
  QAction* sensitivities = nullptr;
  QAction* summary = nullptr;
  QAction* pin = nullptr;
  QAction* unpin = nullptr;
  QList<QAction*> comparisons;
  QAction* end_comparison = nullptr;
  QAction* examples = nullptr;
  QAction* manual = nullptr;
  QAction* export_charts = nullptr;
  QAction* warnings = nullptr;
  QAction* enlarge = nullptr;
  QAction* restore = nullptr;
  QAction* show_setup = nullptr;
  QList<QAction*> tabs;
  QMenu* recent = nullptr;
};

/// Builds the menus, and updates their actions' enabled state as the document and runs change.
Commands add_menus(QMainWindow& window, Document& document, const Validator& validator,
                   RunController& controller, FileController& files, const QStringList& tabs);

/// Applies the theme stored in the settings.
void restore_theme();

}  // namespace levelscope::ui
