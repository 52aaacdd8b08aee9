#include "ui/window/file_controller.hpp"

#include <QFileDialog>
#include <QMenu>
#include <QSettings>
#include <algorithm>
#include <filesystem>

#include "core/base/io/decoding.hpp"
#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/migration.hpp"
#include "core/files/output_files.hpp"
#include "ui/export/export_dialog.hpp"
#include "ui/jobs/wait.hpp"
#include "ui/pages/chart_pane.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/runs.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/window/dialogs.hpp"
#include "ui/window/examples.hpp"
#include "ui/window/paths.hpp"

namespace levelscope::ui {
namespace {

constexpr qsizetype kMaxRecentFiles = 10;
constexpr const char* kRecentKey = "window/recent";
/// The suffix that the desktop associates with Levelscope. Other `.toml` files open from the File
/// menu.
constexpr const char* kExperimentSuffix = ".levelscope.toml";

QStringList get_recent_files() { return QSettings().value(kRecentKey).toStringList(); }

void add_recent_file(const QString& file) {
  QStringList files = get_recent_files();
  files.removeAll(file);
  files.prepend(file);
  QSettings().setValue(kRecentKey, files.mid(0, kMaxRecentFiles));
}

QString get_last_directory() {
  const QStringList files = get_recent_files();
  return files.isEmpty() ? QDir::currentPath() : QFileInfo(files.front()).path();
}

/// Finds a model that consists only of a file, such as a level table, and that can parse `file`. If
/// there is none, returns null and sets `message`.
const Entry* find_file_model(const QString& file, QString& message) {
  for (const Entry* model : get_catalogue().get_entries(Role::kModel)) {
    if (model->has_payoff || model->keys.empty() || !model->keys.front().accepts_file) {
      continue;
    }
    try {
      Experiment experiment;
      experiment.set_value("model.kind", model->kind);
      experiment.set_value("model." + model->keys.front().name, encode_path(file));
      make_problem(experiment);
      return model;
    } catch (const InputError& error) {
      message += to_qt("\n\nAs “" + model->title + "”: " + error.get_reason() + ".");
    }
  }
  return nullptr;
}

/// `experiment`, which is invalid, with the kinds that the form needs to show its fields; `nullopt`
/// if it has no model table, and so is another kind of file.
std::optional<Experiment> make_editable_experiment(Experiment experiment) {
  if (!experiment.tables.contains("model")) {
    return std::nullopt;
  }
  if (!experiment.get_estimator().has_key("kind")) {
    experiment.edit_table("estimator")
        .set_value("kind", get_catalogue().defaults.estimators.front());
  }
  for (const Role role : kTableRoles) {
    const std::string_view name = to_string(role);
    if (const auto* kind =
            std::get_if<std::string>(experiment.get_table(name).find_value("kind"))) {
      experiment.edit_table(name).set_value("kind", to_lower(trim_whitespace(*kind)));
    }
  }
  return experiment;
}

/// As `validate_workspace`, but keeps an invalid experiment, so that the form can show its error
/// and the remedies.
Workspace complete_workspace(Workspace workspace) {
  try {
    return validate_workspace(workspace);
  } catch (const InputError&) {
    std::optional<Experiment> editable = make_editable_experiment(workspace.experiment);
    if (!editable || !workspace.runs.empty()) {
      throw;
    }
    workspace.experiment = *std::move(editable);
    return workspace;
  }
}

/// The text into which a save merges its changes. The file on disk takes precedence over the one
/// that was opened, since its comments may have been edited since.
std::optional<ExperimentSource> find_experiment_source(const Origin& origin) {
  const std::string file = encode_path(origin.file);
  if (origin.kind != FileKind::kExperiment || !std::filesystem::is_regular_file(file)) {
    return origin.source;
  }
  try {
    ExperimentSource source{read_binary_file(file), file};
    parse_experiment(decode_text(source.bytes, file), file);
    return source;
  } catch (const InputError&) {
    return origin.source;
  }
}

}  // namespace

std::size_t compute_file_hash(const QString& file) {
  try {
    return std::hash<std::string>()(read_text_file(encode_path(file)));
  } catch (const InputError&) {
    return 0;
  }
}

FileController::FileController(Document& document, const Validator& validator,
                               RunController& controller, QWidget& window)
    : document_(document), validator_(validator), controller_(controller), window_(window) {}

std::optional<FileController::LoadedFile> FileController::load_file(
    const std::function<QString()>& locate) {
  LoadedFile loaded;
  try {
    run_in_background(&window_, QStringLiteral("Opening…"), [&] {
      const QString file = locate();
      const std::string name = encode_path(file);
      std::string bytes = read_binary_file(name);
      const std::string text = decode_text(bytes, name);
      const bool as_workspace = is_workspace(text);
      loaded = {complete_workspace(
                    as_workspace ? parse_workspace(text, name)
                                 : Workspace{migrate_experiment(parse_experiment(text, name))}),
                {file, as_workspace ? FileKind::kWorkspace : FileKind::kExperiment,
                 std::hash<std::string>()(text)}};
      if (!as_workspace) {
        loaded.origin.source = ExperimentSource{std::move(bytes), name};
      }
    });
  } catch (const std::exception& error) {
    show_error_dialog(window_, QStringLiteral("The file cannot be opened"),
                      to_qt(error.what()) + std::exchange(model_error_, {}));
    return std::nullopt;
  }
  return loaded;
}

void FileController::open_loaded_file(const LoadedFile& loaded) {
  add_recent_file(loaded.origin.file);
  controller_.open_workspace(loaded.workspace, loaded.origin);
}

bool FileController::open_as_model(const QString& file) {
  model_error_.clear();
  if (file.endsWith(u".toml") || file.endsWith(kWorkspaceExtension)) {
    return false;
  }
  const QString absolute = make_absolute_path(file);
  const Entry* model = nullptr;
  run_in_background(&window_, QStringLiteral("Opening…"),
                    [&] { model = find_file_model(absolute, model_error_); });
  if (model != nullptr) {
    document_.select_kind(Role::kModel, model->kind);
    document_.set_value("model." + model->keys.front().name, encode_path(absolute));
  }
  return model != nullptr;
}

bool FileController::open_file(const QString& file) {
  if (open_as_model(file)) {
    return true;
  }
  const std::optional<LoadedFile> loaded = load_file([&] { return make_absolute_path(file); });
  if (loaded) {
    open_loaded_file(*loaded);
  }
  return loaded.has_value();
}

void FileController::confirm_open_file(const QString& file) {
  Q_EMIT document_.input_flush_requested();
  if (open_as_model(file)) {
    return;
  }
  const std::optional<LoadedFile> loaded = load_file([&] { return make_absolute_path(file); });
  if (!loaded) {
    return;
  }
  const std::optional<DocumentContent>& saved = document_.get_origin().saved;
  if (loaded->origin.kind == FileKind::kExperiment && saved &&
      saved->experiment == document_.get_experiment() && !document_.get_origin().has_new_study) {
    open_loaded_file(*loaded);
  } else {
    confirm_discard([this, loaded] { open_loaded_file(*loaded); });
  }
}

void FileController::confirm_open_example(const QString& name) {
  if (const std::optional<LoadedFile> loaded = load_file([&] { return extract_example(name); })) {
    confirm_discard([this, loaded] {
      controller_.open_workspace(loaded->workspace, {.source = loaded->origin.source});
    });
  }
}

void FileController::confirm_new_document(const Experiment& experiment,
                                          const Continuation& on_done) {
  confirm_discard([this, experiment, on_done] {
    try {
      controller_.open_workspace(validate_workspace({experiment}));
    } catch (const InputError& error) {
      show_error_dialog(window_, QStringLiteral("The set-up cannot be opened"),
                        to_qt(error.what()));
      return;
    }
    if (on_done) {
      on_done();
    }
  });
}

void FileController::confirm_discard(const Continuation& on_done) {
  Q_EMIT document_.input_flush_requested();
  if (!document_.is_modified()) {
    on_done();
    return;
  }
  show_question_dialog(
      window_, QStringLiteral("Unsaved changes"),
      QStringLiteral("The present work has changes that are not saved. Save them first?"),
      {{QStringLiteral("&Save"), QMessageBox::AcceptRole,
        [this, on_done] { save_document(on_done); }},
       {QStringLiteral("&Discard"), QMessageBox::DestructiveRole, on_done},
       {QStringLiteral("Cancel"), QMessageBox::RejectRole}});
}

bool FileController::save_file(const QString& file, FileKind kind) {
  Q_EMIT document_.input_flush_requested();
  const bool as_workspace = kind == FileKind::kWorkspace;
  Origin origin{file, kind};
  origin.saved = as_workspace ? DocumentContent(document_.get_state())
                              : DocumentContent{document_.get_experiment()};
  origin.has_new_study = !as_workspace && document_.get_origin().has_new_study;
  const Workspace workspace = controller_.make_workspace();
  try {
    if (validator_.get_error() && !as_workspace) {
      throw std::runtime_error(
          format_labelled_error(*validator_.get_error(), document_.get_experiment()) +
          ".\n\nCorrect the value, or save a workspace, which can store invalid values.");
    }
    const Origin previous = document_.get_origin();
    StringList inputs = list_document_inputs(document_);
    inputs.append_range(list_input_files(controller_.get_current_run()->get_experiment()));
    if (previous.kind != kind && !previous.file.isEmpty()) {
      inputs.push_back(encode_path(previous.file));
    }
    run_in_background(&window_, QStringLiteral("Saving…"), [&] {
      const std::string name = encode_path(file);
      check_output_files({name}, inputs);
      origin.source = find_experiment_source(previous);
      if (as_workspace) {
        write_workspace(workspace, name);
      } else {
        const Experiment& experiment = origin.saved->experiment;
        origin.source =
            ExperimentSource{origin.source ? patch_experiment_toml(*origin.source, experiment, name)
                                           : format_experiment_toml(experiment, name),
                             name};
        write_file_atomically(name, origin.source->bytes);
      }
      origin.content_hash = compute_file_hash(file);
    });
  } catch (const std::exception& error) {
    show_error_dialog(window_, QStringLiteral("The file was not saved"), to_qt(error.what()));
    return false;
  }
  add_recent_file(file);
  document_.set_origin(origin);
  Q_EMIT document_.message_posted(
      QStringLiteral("Saved %1.").arg(get_display_name(file)) +
      (!as_workspace && needs_workspace()
           ? QStringLiteral(" It holds the set-up alone. To keep the runs too, save a workspace.")
           : QString()));
  return true;
}

void FileController::prompt_open_file() {
  auto* dialog = new QFileDialog(&window_, QStringLiteral("Open"), get_last_directory(),
                                 QStringLiteral("Experiments and workspaces (*.toml *%1);;"
                                                "Tables of levels (*.txt *.csv);;All files (*)")
                                     .arg(kWorkspaceExtension));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(QFileDialog::ExistingFile);
  connect(dialog, &QFileDialog::fileSelected, this, &FileController::confirm_open_file,
          Qt::QueuedConnection);
  dialog->open();
}

bool FileController::needs_workspace() const {
  return document_.has_workspace_content() || validator_.get_error();
}

QString FileController::suggest_file_name() const {
  if (document_.get_file().isEmpty()) {
    return QDir(get_last_directory())
        .filePath(to_qt(document_.get_experiment().get_model().get_kind()));
  }
  QString stem = get_display_name(document_.get_file());
  for (const char* suffix : {".toml", kWorkspaceExtension}) {
    stem.chop(stem.endsWith(suffix) ? static_cast<qsizetype>(qstrlen(suffix)) : 0);
  }
  return QFileInfo(document_.get_file()).dir().filePath(stem);
}

void FileController::save_current_file() {
  if (document_.get_file().isEmpty()) {
    save_document({});
  } else {
    overwrite_file({});
  }
}

void FileController::save_document(const Continuation& on_done) {
  Q_EMIT document_.input_flush_requested();
  const FileKind needed = needs_workspace() ? FileKind::kWorkspace : FileKind::kExperiment;
  if (document_.get_file().isEmpty() ||
      (needed == FileKind::kWorkspace && document_.get_origin().kind != needed)) {
    prompt_save_file(needed, on_done);
  } else {
    overwrite_file(on_done);
  }
}

void FileController::overwrite_file(const Continuation& on_done) {
  const Origin origin = document_.get_origin();
  const auto write_file = [this, origin, on_done] {
    if (save_file(origin.file, origin.kind) && on_done) {
      on_done();
    }
  };
  std::size_t content_hash = 0;
  run_in_background(&window_, QStringLiteral("Saving…"),
                    [&] { content_hash = compute_file_hash(origin.file); });
  if (content_hash == 0 || content_hash == origin.content_hash) {
    write_file();
    return;
  }
  show_question_dialog(
      window_, QStringLiteral("The file has changed"),
      QStringLiteral("Another window or program has changed %1 since it was opened or saved here. "
                     "Replacing it would lose those changes.")
          .arg(get_display_name(origin.file)),
      {{QStringLiteral("Save under &another name…"), QMessageBox::AcceptRole,
        [this, origin, on_done] { prompt_save_file(origin.kind, on_done); }},
       {QStringLiteral("&Replace"), QMessageBox::DestructiveRole, write_file},
       {QStringLiteral("Cancel"), QMessageBox::RejectRole}});
}

void FileController::prompt_save_file(FileKind kind, const Continuation& on_done) {
  const FileType type = kind == FileKind::kWorkspace
                            ? FileType{"Save workspace", "Workspaces", kWorkspaceExtension}
                            : FileType{"Save experiment", "Experiments", kExperimentSuffix};
  show_save_dialog(window_, type, suggest_file_name(), [this, kind, on_done](const QString& file) {
    if (save_file(file, kind) && on_done) {
      on_done();
    }
  });
}

void FileController::prompt_export_charts() {
  std::vector<Layers> charts = collect_drawn_charts(document_, validator_, controller_);
  const auto* focus = dynamic_cast<const ChartPane*>(window_.focusWidget());
  const auto focused = std::ranges::find_if(charts, [&](const Layers& chart) {
    return focus != nullptr && focus->get_entry().kind == chart.front().plot.id;
  });
  const int chosen = focused != charts.end() ? static_cast<int>(focused - charts.begin()) : -1;
  const std::optional<View> zoom = chosen >= 0 ? focus->get_zoom() : std::nullopt;
  auto* dialog = new ExportDialog(std::move(charts), chosen, &window_, zoom);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->set_protected_files(list_document_files(document_));
  dialog->set_runs(collect_reported_runs(controller_));
  dialog->set_edit_listener([this](const FigureEdit& edit) { document_.edit_figure(edit); });
  connect(dialog, &QDialog::accepted, this, [this, dialog] {
    Q_EMIT document_.message_posted(
        QStringLiteral("Wrote %1 files in %2.")
            .arg(dialog->get_written_files().size())
            .arg(QFileInfo(dialog->get_written_files().value(0)).path()));
  });
  dialog->open();
}

void FileController::prompt_write_report() {
  const auto write_file = [this](const QString& file) {
    try {
      ExportPlan plan =
          plan_report(collect_reported_runs(controller_),
                      collect_drawn_charts(document_, validator_, controller_), file, &window_);
      plan.inputs.append_range(list_document_files(document_));
      execute_plan(plan, {file.toStdString()}, &window_);  // The dialog has asked.
      Q_EMIT document_.message_posted(QStringLiteral("Wrote %1.").arg(file));
    } catch (const std::exception& error) {
      show_error_dialog(window_, QStringLiteral("The report was not written"), to_qt(error.what()));
    }
  };
  show_save_dialog(window_, {"Write a report", "PDF documents", ".pdf"}, suggest_file_name(),
                   write_file);
}

void FileController::fill_recent_menu(QMenu& menu) {
  for (const QString& file : get_recent_files()) {
    menu.addAction(escape_menu_text(get_display_name(file)), this,
                   [this, file] { confirm_open_file(file); })
        ->setStatusTip(file);
  }
}

}  // namespace levelscope::ui
