#pragma once

#include <QObject>
#include <functional>

#include "core/files/workspace.hpp"
#include "ui/session/undo_history.hpp"

class QMenu;
class QWidget;

namespace levelscope::ui {

class Document;
class RunController;
class Validator;

/// Opens, saves and exports files, with their dialogs. File I/O runs on another thread. Paths are
/// in the encoding of `decode_path`.
class FileController : public QObject {
 public:
  using Continuation = std::function<void()>;

  FileController(Document& document, const Validator& validator, RunController& controller,
                 QWidget& window);

  /// Does not prompt. If `file` cannot be parsed, reports the error and leaves the document
  /// unchanged. An invalid experiment opens with its error.
  bool open_file(const QString& file);
  bool save_file(const QString& file, FileKind kind);

  // The `confirm_` methods prompt first if unsaved changes would be lost. Opening an experiment
  // file preserves the pinned runs, so that two files can be compared.
  void confirm_open_file(const QString& file);
  void confirm_open_example(const QString& name);
  /// Opens `experiment` as an untitled document, then calls `on_done`.
  void confirm_new_document(const Experiment& experiment, const Continuation& on_done = {});
  /// Calls `on_done` once the changes are saved or discarded.
  void confirm_discard(const Continuation& on_done);

  void prompt_open_file();
  /// Writes to the document's file, or prompts for one.
  void save_current_file();
  /// Calls `on_done` after the file has been written.
  void prompt_save_file(FileKind kind, const Continuation& on_done = {});
  /// Saves as a workspace if an experiment file cannot hold the whole document.
  void save_document(const Continuation& on_done);
  void prompt_export_charts();
  void prompt_write_report();

  void fill_recent_menu(QMenu& menu);

 private:
  struct LoadedFile {
    Workspace workspace;
    Origin origin;
  };

  std::optional<LoadedFile> load_file(const std::function<QString()>& locate);
  /// Opens a level table as the model, preserving the pins. Returns false for any other file.
  bool open_as_model(const QString& file);
  void open_loaded_file(const LoadedFile& loaded);
  void overwrite_file(const Continuation& on_done);
  /// True if an experiment file would lose content, or cannot hold the invalid experiment.
  bool needs_workspace() const;
  QString suggest_file_name() const;

  Document& document_;
  const Validator& validator_;
  RunController& controller_;
  QWidget& window_;
  QString model_error_;  ///< Why the file being opened is not a valid model.
};

/// A hash of the file's content; 0 if it cannot be read.
std::size_t compute_file_hash(const QString& file);

}  // namespace levelscope::ui
