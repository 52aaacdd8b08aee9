#include "ui/window/main_window.hpp"

#include <QApplication>
#include <QCloseEvent>
#include <QMenu>
#include <QMimeData>
#include <QScreen>
#include <QSettings>
#include <QStatusBar>
#include <QToolBar>
#include <utility>

#include "ui/jobs/wait.hpp"
#include "ui/session/document.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/autosave.hpp"
#include "ui/window/central_widget.hpp"
#include "ui/window/dialogs.hpp"
#include "ui/window/file_controller.hpp"
#include "ui/window/paths.hpp"

namespace levelscope::ui {
namespace {

constexpr const char* kGeometryKey = "window/geometry";
constexpr const char* kLayoutKey = "window/splitter";
constexpr QSize kDefaultSize(1500, 900);
constexpr int kNoticeMilliseconds = 8000;

QString get_document_name(const QString& file) {
  return file.isEmpty() ? QStringLiteral("Untitled") : get_display_name(file);
}

QString format_record_name(const RecoveryRecord& record) {
  return QStringLiteral("%1, as of %2")
      .arg(get_document_name(record.origin.file),
           QLocale().toString(record.time, QLocale::ShortFormat));
}

}  // namespace

MainWindow::MainWindow()
    : document_(std::make_unique<Document>()),
      validator_(std::make_unique<Validator>(*document_)),
      controller_(std::make_unique<RunController>(*document_, *validator_)),
      files_(std::make_unique<FileController>(*document_, *validator_, *controller_, *this)),
      autosave_(std::make_unique<Autosave>(*document_, *controller_)) {
  restore_theme();
  setWindowIcon(QIcon(QStringLiteral(":/icons/levelscope.svg")));
  setAcceptDrops(true);
  QToolBar* bar = addToolBar(QStringLiteral("Pages and actions"));
  bar->setMovable(false);
  bar->toggleViewAction()->setVisible(false);
  const Commands commands = add_menus(*this, *document_, *validator_, *controller_, *files_,
                                      CentralWidget::get_tab_names());
  central_widget_ =
      new CentralWidget(*document_, *validator_, *controller_, *files_, commands, *bar);
  setCentralWidget(central_widget_);
  statusBar()->setSizeGripEnabled(false);

  connect(commands.recent, &QMenu::aboutToShow, this,
          [this, menu = commands.recent] { fill_recent_menu(*menu); });
  connect(document_.get(), &Document::content_changed, this, &MainWindow::show_title);
  connect(document_.get(), &Document::message_posted, this, [this](const QString& message) {
    statusBar()->showMessage(message, kNoticeMilliseconds);
  });
  // A message describes the state in which it was posted.
  connect(document_.get(), &Document::state_replaced, statusBar(), &QStatusBar::clearMessage);
  // Show the same status tip for keyboard focus as for hover.
  connect(qApp, &QApplication::focusChanged, central_widget_,
          [this, tip = QString()](QWidget*, const QWidget* focus) mutable {
            const bool is_own = focus != nullptr && focus->window() == this;
            const QString previous = std::exchange(tip, is_own ? focus->statusTip() : QString());
            if (!tip.isEmpty() || statusBar()->currentMessage() == previous) {
              statusBar()->showMessage(tip, kNoticeMilliseconds);
            }
          });
  show_title();

  const QSettings settings;
  if (!restoreGeometry(settings.value(kGeometryKey).toByteArray())) {
    resize(kDefaultSize.boundedTo(screen()->availableSize() - QSize(0, 30)));
  }
  central_widget_->restore_layout(settings.value(kLayoutKey).toByteArray());
}

// The pages refer to members, which are destroyed before child widgets.
MainWindow::~MainWindow() {
  // A detached form has no parent, and refers to the document until its deferred deletion.
  QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
  delete central_widget_;
}

void MainWindow::show_title() {
  const QString name = get_document_name(document_->get_file())
                           .replace(QStringLiteral("[*]"), QStringLiteral("[*][*]"));
  setWindowTitle(name + QStringLiteral("[*] – Levelscope"));
  setWindowModified(document_->is_modified());
}

void MainWindow::fill_recent_menu(QMenu& menu) {
  menu.clear();
  files_->fill_recent_menu(menu);
  for (const RecoveryRecord& record : Autosave::list_orphaned_records()) {
    const auto claim_and_restore = [this, record] {
      if (autosave_->claim_record(record)) {
        restore_record(record);
      }
    };
    if (record.is_modified) {
      menu.addAction(escape_menu_text(QStringLiteral("Unsaved: ") + format_record_name(record)),
                     this,
                     [this, claim_and_restore] { files_->confirm_discard(claim_and_restore); });
    }
  }
  if (menu.isEmpty()) {
    menu.addAction(QStringLiteral("None yet"))->setEnabled(false);
  }
}

void MainWindow::restore_or_open(const QString& file) {
  if (file.isEmpty() && !QSettings().contains(kGeometryKey)) {
    central_widget_->show_welcome();
  }
  if (!file.isEmpty() && !files_->open_file(file)) {
    return;
  }
  for (const RecoveryRecord& record : Autosave::list_orphaned_records()) {
    const bool crashed = record.is_modified && !record.was_closed;
    if ((crashed || file.isEmpty()) && autosave_->claim_record(record)) {
      if (crashed) {
        prompt_recovery(record);
      } else {
        restore_record(record);
      }
      return;
    }
  }
}

void MainWindow::prompt_recovery(const RecoveryRecord& record) {
  show_question_dialog(
      *this, QStringLiteral("Recover work"),
      QStringLiteral("Levelscope did not close properly. Bring back the unsaved work?\n\n") +
          format_record_name(record),
      {{QStringLiteral("&Recover"), QMessageBox::AcceptRole,
        [this, record] { restore_record(record); }},
       {QStringLiteral("&Discard"), QMessageBox::DestructiveRole,
        [this, record] { autosave_->discard_record(record); }},
       {QStringLiteral("&Not now"), QMessageBox::RejectRole,
        [this] { autosave_->release_claim(); }}});
}

void MainWindow::restore_record(const RecoveryRecord& record) {
  const QString& file = record.origin.file;
  std::size_t content_hash = 0;
  run_in_background(this, QStringLiteral("Opening…"),
                    [&] { content_hash = compute_file_hash(file); });
  // With no unsaved changes, the file on disk takes precedence over the recovery file.
  if (!record.is_modified && !file.isEmpty() &&
      (content_hash == 0 || content_hash != record.origin.content_hash)) {
    autosave_->discard_record(record);
    if (content_hash != 0) {
      files_->open_file(file);
    }
    return;
  }
  try {
    autosave_->restore_record(record, *this);
  } catch (const std::exception& error) {
    autosave_->release_claim();
    show_error_dialog(
        *this, QStringLiteral("The recovery file cannot be read"),
        to_qt(error.what()) + QStringLiteral("\n\nThe recovery file is ") + record.path);
    return;
  }
  Q_EMIT document_->message_posted(
      QStringLiteral("This is where you left off. File ▸ New starts afresh."));
}

void MainWindow::confirm_close() {
  const auto make_close_handler = [this](CloseMode mode) {
    return [this, mode] {
      close_mode_ = mode;
      close();
    };
  };
  const FileController::Continuation close_with_changes =
      make_close_handler(CloseMode::kWithChanges);
  show_question_dialog(
      *this, QStringLiteral("Close Levelscope"),
      QStringLiteral("%1 has changes that are not saved. Levelscope can open on them next time, "
                     "or save them to a file.")
          .arg(get_document_name(document_->get_file())),
      {{QStringLiteral("&Keep for next time"), QMessageBox::AcceptRole, close_with_changes},
       {QStringLiteral("&Save"), QMessageBox::AcceptRole,
        [this, close_with_changes] { files_->save_document(close_with_changes); }},
       {QStringLiteral("&Discard"), QMessageBox::DestructiveRole,
        make_close_handler(CloseMode::kWithoutChanges)},
       {QStringLiteral("Cancel"), QMessageBox::RejectRole}});
}

void MainWindow::closeEvent(QCloseEvent* event) {
  Q_EMIT document_->input_flush_requested();
  const CloseMode mode = std::exchange(close_mode_, CloseMode::kUndecided);
  if (mode == CloseMode::kUndecided && document_->is_modified()) {
    event->ignore();
    confirm_close();
    return;
  }
  const bool with_changes = mode != CloseMode::kWithoutChanges;
  try {
    autosave_->save_on_close(with_changes, *this);
  } catch (const std::exception& error) {
    if (with_changes && document_->is_modified()) {
      event->ignore();
      show_error_dialog(*this, QStringLiteral("The recovery file cannot be written"),
                        to_qt(error.what()));
      return;
    }
  }
  controller_->stop_runs();
  QSettings settings;
  settings.setValue(kGeometryKey, saveGeometry());
  settings.setValue(kLayoutKey, central_widget_->get_layout_state());
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  const QList<QUrl> files = event->mimeData()->urls();
  event->setAccepted(files.size() == 1 && files.front().isLocalFile());
}

void MainWindow::dropEvent(QDropEvent* event) {
  const QString encoded = event->mimeData()->urls().value(0).path(QUrl::FullyEncoded);
  const QString file =
      decode_path(QByteArray::fromPercentEncoding(encoded.toLatin1()).toStdString());
  QTimer::singleShot(0, this, [this, file] { files_->confirm_open_file(file); });
}

}  // namespace levelscope::ui
