#pragma once

#include <QDateTime>
#include <QTimer>
#include <memory>
#include <vector>

#include "ui/jobs/job.hpp"
#include "ui/session/undo_history.hpp"

class QLockFile;

namespace levelscope::ui {

class Document;
class RunController;

/// Describes a recovery file that a closed or crashed window left in the user's data directory.
struct RecoveryRecord {
  QString path;
  QDateTime time;
  Origin origin;
  QString base;  ///< Relative paths are resolved against this file's directory.
  bool is_modified = true;
  bool was_closed = false;
  /// The tab of a record from release 1.2, whose workspace has no view; otherwise −1.
  int old_tab = -1;
};

/// Maintains a recovery file of the workspace in the user's data directory after the first edit.
/// The destructor removes it, unless `save_on_close` was called.
class Autosave : public QObject {
 public:
  Autosave(Document& document, RunController& controller);
  ~Autosave() override;

  /// The records that no running window has locked: modified ones first, then newest first.
  static std::vector<RecoveryRecord> list_orphaned_records();
  /// Locks `record` until `release_claim`. Returns false if another window holds the lock.
  bool claim_record(const RecoveryRecord& record);
  void release_claim();
  /// Opens a claimed record under its original file name. Throws if it cannot be read.
  void restore_record(const RecoveryRecord& record, QWidget& window);
  void discard_record(const RecoveryRecord& record);

  /// Writes the recovery file for the next launch. Unless `with_changes`, that launch opens the
  /// document's file as last saved. Throws if it cannot be written.
  void save_on_close(bool with_changes, QWidget& window);

 private:
  struct RecoveryFile;
  void schedule_save();
  void start_save_timer(int milliseconds);
  void write_snapshot();
  RecoveryRecord make_record() const;

  Document& document_;
  RunController& controller_;
  std::shared_ptr<RecoveryFile> recovery_file_;
  std::unique_ptr<QLockFile> claimed_;
  QTimer timer_;
  Job job_;
  bool edited_ = false;
  bool has_reported_error_ = false;
};

}  // namespace levelscope::ui
