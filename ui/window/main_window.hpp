#pragma once

#include <QMainWindow>
#include <memory>

namespace levelscope::ui {

class Autosave;
class CentralWidget;
class Document;
class FileController;
class RunController;
class Validator;
struct RecoveryRecord;

/// The application window. It opens with the default experiment running.
class MainWindow : public QMainWindow {
 public:
  MainWindow();
  ~MainWindow() override;

  Document& get_document() const { return *document_; }
  Validator& get_validator() const { return *validator_; }
  RunController& get_run_controller() const { return *controller_; }
  FileController& get_file_controller() const { return *files_; }

  /// Opens `file` or, if it is empty, restores the previous state. Prompts for recovery after a
  /// crash, and shows the welcome banner on the first launch.
  void restore_or_open(const QString& file = {});

 protected:
  void closeEvent(QCloseEvent* event) override;
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  enum class CloseMode { kUndecided, kWithChanges, kWithoutChanges };

  void show_title();
  void fill_recent_menu(QMenu& menu);
  void prompt_recovery(const RecoveryRecord& record);
  void restore_record(const RecoveryRecord& record);
  void confirm_close();

  std::unique_ptr<Document> document_;
  std::unique_ptr<Validator> validator_;
  std::unique_ptr<RunController> controller_;
  std::unique_ptr<FileController> files_;
  std::unique_ptr<Autosave> autosave_;
  CentralWidget* central_widget_ = nullptr;
  CloseMode close_mode_ = CloseMode::kUndecided;
};

}  // namespace levelscope::ui
