#pragma once

#include <QMessageBox>
#include <functional>
#include <vector>

// Message, question and file dialogs. All are asynchronous, so runs continue.

namespace levelscope::ui {

void show_error_dialog(QWidget& window, const QString& title, const QString& details);

struct DialogButton {
  QString text;
  QMessageBox::ButtonRole role;  ///< Esc activates the button with `RejectRole`.
  std::function<void()> handler = {};
};

/// The first of `buttons` is the default.
void show_question_dialog(QWidget& window, const QString& title, const QString& question,
                          const std::vector<DialogButton>& buttons);

struct FileType {
  QString title;   ///< The dialog's title.
  QString plural;  ///< "Workspaces"
  QString suffix;
};

/// Appends `suffix` unless `name` has its last extension: `a.toml` is unchanged, while `a` becomes
/// `a.levelscope.toml`.
QString ensure_suffix(const QString& name, const QString& suffix);

/// Prompts for an output file. `on_selected` receives the name with its suffix; an existing file
/// requires confirmation first.
void show_save_dialog(QWidget& window, const FileType& type, const QString& suggestion,
                      const std::function<void(const QString&)>& on_selected);

}  // namespace levelscope::ui
