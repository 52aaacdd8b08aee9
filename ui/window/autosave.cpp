#include "ui/window/autosave.hpp"

#include <QDir>
#include <QLockFile>
#include <QSettings>
#include <QStandardPaths>
#include <QUuid>
#include <algorithm>
#include <mutex>

#include "core/base/io/files.hpp"
#include "core/catalogue/choices.hpp"
#include "ui/jobs/wait.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/window/paths.hpp"

namespace levelscope::ui {
namespace {

constexpr int kAfterEditMilliseconds = 1000;
constexpr int kWhileRunningMilliseconds = 10000;

QDir get_recovery_directory() {
  return {QStandardPaths::writableLocation(QStandardPaths::AppDataLocation) +
          QStringLiteral("/recovery")};
}

QString get_metadata_path(const QString& recovery_file) {
  return recovery_file + QStringLiteral(".ini");
}

/// Null if a running window holds the lock.
std::unique_ptr<QLockFile> try_lock_file(const QString& recovery_file) {
  auto lock = std::make_unique<QLockFile>(recovery_file + QStringLiteral(".lock"));
  // A lock is stale only if its process has exited, regardless of its age.
  lock->setStaleLockTime(0);
  return lock->tryLock(0) ? std::move(lock) : nullptr;
}

void remove_recovery_file(const QString& recovery_file) {
  QFile::remove(recovery_file);
  QFile::remove(get_metadata_path(recovery_file));
}

void write_metadata(const QString& recovery_file, const RecoveryRecord& record) {
  QSettings metadata(get_metadata_path(recovery_file), QSettings::IniFormat);
  metadata.setValue("file", record.origin.file);
  metadata.setValue("workspace", record.origin.kind == FileKind::kWorkspace);
  metadata.setValue("stamp", static_cast<qulonglong>(record.origin.content_hash));
  metadata.setValue("study", record.origin.has_new_study);
  metadata.setValue("base", record.base);
  metadata.setValue("modified", record.is_modified);
  metadata.setValue("closed", record.was_closed);
}

RecoveryRecord read_metadata(const QFileInfo& recovery_file) {
  const QSettings metadata(get_metadata_path(recovery_file.filePath()), QSettings::IniFormat);
  RecoveryRecord record{recovery_file.filePath(), recovery_file.lastModified()};
  record.origin.file = metadata.value("file").toString();
  record.origin.kind =
      metadata.value("workspace").toBool() ? FileKind::kWorkspace : FileKind::kExperiment;
  record.origin.content_hash = metadata.value("stamp").toULongLong();
  record.origin.has_new_study = metadata.value("study").toBool();
  record.base = metadata.value("base", record.path).toString();
  record.is_modified = metadata.value("modified", true).toBool();
  record.was_closed = metadata.value("closed").toBool();
  record.old_tab = metadata.value("tab", -1).toInt();
  return record;
}

WorkspaceView convert_old_tab(int tab) {
  // Convergence, Levels, Problem, Studies, Quantum, Greeks, Runs, Lessons and Outputs.
  const QStringList pages{"Convergence", "Convergence", "Problem", "Studies", "Quantum",
                          "Answer",      "Answer",      "Lessons", "Answer"};
  constexpr int kGreeksTab = 5;
  return {.page = pages.value(tab).toStdString(), .has_sensitivities = tab == kGreeksTab};
}

/// Omits each unfinished live run, so that it restarts after recovery.
Workspace make_resumable_workspace(const Document& document, const RunController& controller) {
  Workspace workspace = controller.make_workspace();
  if (workspace.current && workspace.current->result.status == Status::kRunning &&
      !workspace.edited_experiment && !document.get_origin().has_new_study) {
    workspace.current.reset();
  }
  std::erase_if(workspace.compared_runs,
                [](const PinnedRun& run) { return run.result.status == Status::kRunning; });
  return workspace;
}

}  // namespace

/// Shared with the writer threads, which must not modify the file once `is_final` is set.
struct Autosave::RecoveryFile {
  void store_workspace(const Workspace& workspace, const RecoveryRecord& record) {
    const std::scoped_lock lock(mutex);
    if (is_final) {
      return;
    }
    if (!owner) {
      QDir().mkpath(QFileInfo(file).path());
      owner = try_lock_file(file);
    }
    write_file_atomically(file.toStdString(),
                          format_workspace_json(workspace, encode_path(record.base)));
    write_metadata(file, record);
    is_final = record.was_closed;
  }

  QString file = get_recovery_directory().filePath(
      QUuid::createUuid().toString(QUuid::WithoutBraces) + kWorkspaceExtension);
  std::unique_ptr<QLockFile> owner;
  std::mutex mutex;
  bool is_final = false;
};

Autosave::Autosave(Document& document, RunController& controller)
    : document_(document),
      controller_(controller),
      recovery_file_(std::make_shared<RecoveryFile>()) {
  timer_.setSingleShot(true);
  connect(&timer_, &QTimer::timeout, this, &Autosave::write_snapshot);
  connect(&controller, &RunController::runs_updated, this, &Autosave::schedule_save);
  connect(&document, &Document::content_changed, this, [this] {
    edited_ = true;
    start_save_timer(kAfterEditMilliseconds);
  });
}

Autosave::~Autosave() {
  const std::scoped_lock lock(recovery_file_->mutex);
  if (!std::exchange(recovery_file_->is_final, true)) {
    remove_recovery_file(recovery_file_->file);
  }
  recovery_file_->owner.reset();
}

void Autosave::schedule_save() {
  start_save_timer(controller_.is_busy() ? kWhileRunningMilliseconds : kAfterEditMilliseconds);
}

void Autosave::start_save_timer(int milliseconds) {
  if (edited_ && (!timer_.isActive() || timer_.remainingTime() > milliseconds)) {
    timer_.start(milliseconds);
  }
}

RecoveryRecord Autosave::make_record() const {
  RecoveryRecord record{.origin = document_.get_origin(),
                        .base = decode_path(document_.get_experiment().file),
                        .is_modified = document_.is_modified()};
  record.origin.saved.reset();  // Its runs must not leave the GUI thread.
  return record;
}

void Autosave::write_snapshot() {
  if (job_.is_running()) {
    start_save_timer(kAfterEditMilliseconds);
    return;
  }
  const auto run_job = [recovery_file = recovery_file_,
                        workspace = make_resumable_workspace(document_, controller_),
                        metadata = make_record()](const Control&, const Job::Publish&) {
    recovery_file->store_workspace(workspace, metadata);
    return Job::Callback();
  };
  job_.start_work(run_job, [this](const InputError& error) {
    if (!std::exchange(has_reported_error_, true)) {
      Q_EMIT document_.message_posted(
          QStringLiteral("The recovery file cannot be written: %1").arg(error.what()));
    }
  });
}

void Autosave::save_on_close(bool with_changes, QWidget& window) {
  RecoveryRecord record = make_record();
  record.was_closed = true;
  if (!with_changes) {
    record.is_modified = false;
    record.origin = {record.origin.file, record.origin.kind};
  }
  const Workspace workspace = with_changes ? make_resumable_workspace(document_, controller_)
                                           : Workspace{make_default_experiment()};
  run_in_background(&window, QStringLiteral("Closing…"), [&] {
    recovery_file_->store_workspace(workspace, record);
    for (const RecoveryRecord& older : list_orphaned_records()) {
      if (!older.is_modified) {
        remove_recovery_file(older.path);
      }
    }
  });
}

std::vector<RecoveryRecord> Autosave::list_orphaned_records() {
  std::vector<RecoveryRecord> found;
  const QStringList pattern{QStringLiteral("*") + kWorkspaceExtension};
  for (const QFileInfo& recovery_file :
       get_recovery_directory().entryInfoList(pattern, QDir::Files, QDir::Time)) {
    if (try_lock_file(recovery_file.filePath())) {
      found.push_back(read_metadata(recovery_file));
    }
  }
  std::stable_partition(found.begin(), found.end(),
                        [](const RecoveryRecord& record) { return record.is_modified; });
  return found;
}

bool Autosave::claim_record(const RecoveryRecord& record) {
  release_claim();
  claimed_ = try_lock_file(record.path);
  return claimed_ && QFile::exists(record.path);
}

void Autosave::release_claim() { claimed_.reset(); }

void Autosave::discard_record(const RecoveryRecord& record) {
  remove_recovery_file(record.path);
  release_claim();
}

void Autosave::restore_record(const RecoveryRecord& record, QWidget& window) {
  Workspace workspace;
  run_in_background(&window, QStringLiteral("Opening…"), [&] {
    workspace =
        parse_workspace(read_text_file(record.path.toStdString()), encode_path(record.base));
    if (record.old_tab >= 0) {
      workspace.view = convert_old_tab(record.old_tab);
    }
    // Write this window's recovery file before discarding the old one.
    RecoveryRecord claimed = record;
    claimed.was_closed = false;
    recovery_file_->store_workspace(workspace, claimed);
  });
  discard_record(record);
  controller_.open_workspace(workspace, record.origin, PinPolicy::kReplace);
  if (record.is_modified) {
    document_.set_origin(record.origin);
  }
}

}  // namespace levelscope::ui
