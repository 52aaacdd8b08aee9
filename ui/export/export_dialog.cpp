#include "ui/export/export_dialog.hpp"

#include <QAction>
#include <QComboBox>
#include <QDialogButtonBox>
#include <QFileDialog>
#include <QFormLayout>
#include <QLabel>
#include <QLineEdit>
#include <QMessageBox>
#include <QPushButton>
#include <QSettings>
#include <QToolTip>
#include <algorithm>
#include <expected>

#include "core/files/output_files.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/charts/text_block.hpp"
#include "ui/export/figure.hpp"
#include "ui/export/inputs.hpp"
#include "ui/export/option_fields.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

constexpr QSize kPreviewSize(560, 400);
constexpr const char* kDirectorySetting = "export/folder";

template <class Field>
Field* make_named_widget(const char* name, const char* accessible_name) {
  auto* field = new Field;
  field->setObjectName(name);
  field->setAccessibleName(accessible_name);
  return field;
}

/// Removes a typed extension, so that "figure.pdf" does not become figure.pdf.pdf.
QString strip_format_suffix(QString name) {
  for (const char* suffix : {".png", ".svg", ".pdf", ".csv", ".tex"}) {
    name.chop(name.endsWith(suffix, Qt::CaseInsensitive) ? 4 : 0);
  }
  return name;
}

/// Opens the editor on the side of `chart` with more space, so that the chart stays visible.
void open_adjacent_editor(ChartWidget& chart, const EditListener& edited) {
  const auto apply_edit = [&chart, edited](const FigureEdit& edit) {
    chart.reset_zoom();
    edited(edit);
  };
  auto* editor = new FigureEditor(chart.get_layers(), apply_edit, chart.window());
  const QRect chart_rect(chart.mapToGlobal(QPoint()), chart.size());
  const QRect window_rect = chart.window()->geometry();
  const int width = editor->sizeHint().width();
  editor->move(window_rect.right() - chart_rect.right() > chart_rect.left() - window_rect.left()
                   ? std::min(chart_rect.right(), window_rect.right() - width)
                   : std::max(chart_rect.left() - width, window_rect.left()),
               chart_rect.top());
  editor->open();
}

/// Names `files` and asks whether to replace them. Cancel is the default.
void confirm_replacement(QWidget& parent, const StringList& files,
                         const std::function<void()>& on_confirmed) {
  constexpr qsizetype kMaxListedFiles = 12;
  const QFileInfo first(QString::fromStdString(files.front()));
  QStringList names;
  for (const std::string& file : files) {
    const auto directory_length = QString::fromStdString(file).lastIndexOf(u'/') + 1;
    names << QString::fromStdString(describe_output_file(file)).mid(directory_length);
  }
  QString question = QString("Replace %1 in %2?\n\n%3")
                         .arg(names.size() == 1 ? QString("this file")
                                                : QString("these %1 files").arg(names.size()),
                              first.absolutePath(), names.mid(0, kMaxListedFiles).join(u'\n'));
  auto* box =
      new QMessageBox(QMessageBox::Question, "Replace files", {}, QMessageBox::Cancel, &parent);
  if (names.size() > kMaxListedFiles) {
    question += QString("\nand %1 more, listed in the details").arg(names.size() - kMaxListedFiles);
    box->setDetailedText(names.join(u'\n'));
  }
  box->setTextFormat(Qt::PlainText);
  box->setText(question);
  box->setAttribute(Qt::WA_DeleteOnClose);
  box->setDefaultButton(QMessageBox::Cancel);
  QObject::connect(box->addButton("&Replace", QMessageBox::DestructiveRole), &QPushButton::clicked,
                   &parent, on_confirmed, Qt::QueuedConnection);
  box->open();
}

}  // namespace

struct ExportDialog::Form {
  /// Null if all charts are selected.
  const Layers* get_selected_chart() const {
    return choice->currentIndex() > 0 ? &charts.at(choice->currentIndex() - 1) : nullptr;
  }

  ExportOptions get_options() const {
    ExportOptions current = fields->get_options();
    current.zoom = choice->currentIndex() - 1 == zoomed_chart ? zoom : std::nullopt;
    return current;
  }

  QString get_output_directory() const {
    const QString typed = directory->text().trimmed();
    return typed == u"~" || typed.startsWith(u"~/") ? QDir::homePath() + typed.mid(1) : typed;
  }

  QString get_file_stem() const {
    return QDir(get_output_directory()).filePath(strip_format_suffix(name->text().trimmed()));
  }

  ExportPlan make_plan() const {
    ExportPlan plan = get_selected_chart() != nullptr
                          ? plan_chart(*get_selected_chart(), get_file_stem(), get_options())
                          : plan_charts(charts, runs, get_output_directory(), get_options());
    plan.inputs.append_range(protected_files);
    return plan;
  }

  /// Fails with the reason why the export is disabled.
  std::expected<void, QString> validate_fields() const {
    if (charts.empty()) {
      return std::unexpected("There is no chart to export yet.");
    }
    if (get_options().formats.empty()) {
      return std::unexpected("Tick at least one format.");
    }
    if (get_output_directory().isEmpty()) {
      return std::unexpected("Choose a directory.");
    }
    if (get_selected_chart() != nullptr && strip_format_suffix(name->text().trimmed()).isEmpty()) {
      return std::unexpected("Give the files a name.");
    }
    return {};
  }

  void show_message(const QString& text, const QColor& colour) const {
    QPalette palette = message->palette();
    palette.setColor(QPalette::WindowText, colour);
    message->setPalette(palette);
    message->setText(text);
  }

  void show_preview() {
    const Theme& theme = get_current_theme();
    preview->clear();
    try {
      const Layers exported = strip_directories(
          get_selected_chart() != nullptr ? *get_selected_chart() : charts.front());
      ExportOptions small = fit_options(exported, get_options());
      const QSizeF inches = QSizeF(small.width_mm, small.height_mm) / 25.4;
      const double density = preview->devicePixelRatioF();
      small.dots_per_inch =
          static_cast<int>(density * std::min(kPreviewSize.width() / inches.width(),
                                              kPreviewSize.height() / inches.height()));
      FigureImage figure = render_figure_image(exported, small);
      figure.image.setDevicePixelRatio(density);
      preview->setPixmap(QPixmap::fromImage(figure.image));
      if (figure.omitted_count > 0) {
        show_message(
            "The notes or the legend do not fit. The caption file has the notes; to see it all, "
            "enlarge the figure or use smaller text.",
            theme.warning);
      } else if (const QString missing = get_typeface_warning(small); !missing.isEmpty()) {
        show_message(missing, theme.warning);
      }
    } catch (const std::runtime_error& error) {
      show_message(error.what(), theme.error);
    }
  }

  void show_plan() {
    const auto validated = validate_fields();
    accept_button->setEnabled(validated.has_value());
    if (!validated) {
      show_message(validated.error(), get_current_theme().error);
      return;
    }
    try {
      const ExportPlan plan = make_plan();
      const std::size_t existing = list_replaced_files(plan).size();
      QString text =
          QString("%1 files, with the experiment, seed and data that remake the figures.")
              .arg(plan.files.size());
      if (existing > 0) {
        text += QString(" %1 of them will replace files that are there now.").arg(existing);
      }
      show_message(text, existing > 0 ? get_current_theme().warning : get_current_theme().muted);
    } catch (const std::runtime_error& error) {
      accept_button->setEnabled(false);
      show_message(error.what(), get_current_theme().error);
    }
  }

  void update_view() {
    show_plan();
    if (!charts.empty()) {
      const QString refusal = accept_button->isEnabled() ? QString() : message->text();
      show_preview();
      if (!refusal.isEmpty()) {
        show_message(refusal, get_current_theme().error);
      }
    }
  }

  void select_chart() {
    name->setEnabled(get_selected_chart() != nullptr);
    edit_button->setEnabled(get_selected_chart() != nullptr);
    name->setText(get_selected_chart() != nullptr ? make_chart_file_name(*get_selected_chart())
                                                  : QString());
    update_view();
  }

  void open_editor(QDialog& dialog) {
    const auto store_edit = [this](const FigureEdit& edit) {
      for (Layers& chart : charts) {
        chart.front().edits = replace_edit(chart.front().edits, edit);
      }
      zoom.reset();
      update_view();
      if (edited) {
        edited(edit);
      }
    };
    auto* editor = new FigureEditor(*get_selected_chart(), store_edit, &dialog);
    editor->move(dialog.geometry().topLeft());
    editor->open();
  }

  void add_destination(QFormLayout& rows, QDialog& dialog) {
    auto* browse = new QPushButton("&Browse…");
    browse->setAutoDefault(false);
    QObject::connect(browse, &QPushButton::clicked, &dialog, [this, &dialog] {
      const QString picked =
          QFileDialog::getExistingDirectory(&dialog, "Export to", get_output_directory());
      directory->setText(picked.isEmpty() ? directory->text() : picked);
    });
    directory->setText(QSettings().value(kDirectorySetting, QDir::currentPath()).toString());
    name->setPlaceholderText("Each chart's own");
    auto* directory_row = new QHBoxLayout;
    rows.addRow("Directory", directory_row);
    directory_row->addWidget(directory);
    directory_row->addWidget(browse);
    rows.addRow("&Name", name);
    for (QLineEdit* field : {directory, name}) {
      QObject::connect(field, &QLineEdit::textChanged, &dialog, [this] { show_plan(); });
    }
  }

  std::vector<Layers> charts;
  std::vector<ReportedRun> runs;
  StringList protected_files;
  EditListener edited;
  int zoomed_chart = -1;
  std::optional<View> zoom;
  QStringList written;

  QComboBox* choice = make_named_widget<QComboBox>("export-chart", "Chart");
  QLineEdit* directory = make_named_widget<QLineEdit>("export-directory", "Directory");
  QLineEdit* name = make_named_widget<QLineEdit>("export-name", "File name");
  QLabel* preview = make_named_widget<QLabel>("export-preview", "Preview");
  QLabel* message = make_named_widget<QLabel>("export-message", "");
  QPushButton* accept_button = make_named_widget<QPushButton>("export-accept", "");
  QPushButton* edit_button = make_named_widget<QPushButton>("export-edit", "");
  std::optional<OptionFields> fields;
};

ExportDialog::ExportDialog(std::vector<Layers> charts, int chosen, QWidget* parent,
                           const std::optional<View>& zoom)
    : QDialog(parent), form_(std::make_unique<Form>()) {
  setWindowTitle("Export charts");
  Form& form = *form_;
  form.charts = std::move(charts);
  form.zoomed_chart = chosen;
  form.zoom = zoom;
  form.choice->addItem(QString("All charts (%1)").arg(form.charts.size()));
  for (const Layers& chart : form.charts) {
    form.choice->addItem(get_chart_title(chart));
  }
  form.choice->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
  form.choice->setMinimumContentsLength(30);
  form.choice->setCurrentIndex(std::clamp(chosen + 1, 0, form.choice->count() - 1));
  form.preview->setMinimumSize(kPreviewSize);
  form.preview->setAlignment(Qt::AlignCenter);
  form.message->setTextFormat(Qt::PlainText);
  form.message->setWordWrap(true);
  form.message->setMinimumHeight(2 * fontMetrics().lineSpacing());

  auto* grid = new QGridLayout(this);
  auto* rows = new QFormLayout;
  grid->addLayout(rows, 0, 0);
  rows->addRow("&Chart", form.choice);
  form.edit_button->setText("Edit &labels, ranges and legend…");
  form.edit_button->setAutoDefault(false);
  connect(form.edit_button, &QPushButton::clicked, this, [this] { form_->open_editor(*this); });
  rows->addRow(QString(), form.edit_button);
  form.fields.emplace(*rows, load_export_options(), [&form] { form.update_view(); });
  form.add_destination(*rows, *this);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  form.accept_button->setText("&Export");
  buttons->addButton(form.accept_button, QDialogButtonBox::AcceptRole);
  grid->addWidget(form.preview, 0, 1);
  grid->addWidget(form.message, 1, 0, 1, 2);
  grid->addWidget(buttons, 2, 0, 1, 2);
  form.accept_button->setDefault(true);

  connect(form.choice, &QComboBox::currentIndexChanged, this, [&form] { form.select_chart(); });
  connect(buttons, &QDialogButtonBox::accepted, this, &ExportDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  form.select_chart();
}

ExportDialog::~ExportDialog() = default;

void ExportDialog::set_runs(std::vector<ReportedRun> runs) {
  form_->runs = std::move(runs);
  form_->show_plan();
}

void ExportDialog::set_protected_files(StringList files) {
  form_->protected_files = std::move(files);
  form_->show_plan();
}

void ExportDialog::set_edit_listener(EditListener listener) { form_->edited = std::move(listener); }

const QStringList& ExportDialog::get_written_files() const { return form_->written; }

void ExportDialog::accept() {
  if (!form_->validate_fields()) {
    return;
  }
  try {
    const StringList replaced = list_replaced_files(form_->make_plan());
    if (replaced.empty()) {
      write_files({});
    } else {
      confirm_replacement(*this, replaced, [this, replaced] { write_files(replaced); });
    }
  } catch (const std::runtime_error& error) {
    form_->show_message(error.what(), get_current_theme().error);
  }
}

void ExportDialog::write_files(const StringList& replaceable) {
  Form& form = *form_;
  try {
    form.written = execute_plan(form.make_plan(), replaceable, this);
  } catch (const std::runtime_error& error) {
    form.show_message(error.what(), get_current_theme().error);
    return;
  }
  save_export_options(form.get_options());
  QSettings().setValue(kDirectorySetting, form.get_output_directory());
  QDialog::accept();
}

void add_export_actions(ChartWidget& chart, const EditListener& edited,
                        const std::function<StringList()>& list_protected) {
  const auto add_action = [&chart](const char* text, auto callback) {
    auto* action = new QAction(text, &chart);
    action->setShortcutContext(Qt::WidgetShortcut);
    QObject::connect(action, &QAction::triggered, &chart, std::move(callback));
    chart.addAction(action);
    return action;
  };
  add_action("Copy picture", [&chart] {
    ExportOptions options = load_export_options();
    options.zoom = chart.get_zoom();
    try {
      copy_chart(chart.get_layers(), options);
    } catch (const std::runtime_error& error) {
      QToolTip::showText(chart.mapToGlobal(chart.rect().center()), escape_html(error.what()),
                         &chart);
    }
  })->setShortcut(QKeySequence::Copy);
  add_action("Copy data", [&chart] { copy_chart_data(chart.get_layers()); });
  if (edited) {
    add_action("Edit labels, ranges and legend…",
               [&chart, edited] { open_adjacent_editor(chart, edited); });
  }
  add_action("Export…", [&chart, edited, list_protected] {
    auto* dialog = new ExportDialog({chart.get_layers()}, 0, chart.window(), chart.get_zoom());
    dialog->set_edit_listener(edited);
    dialog->set_protected_files(list_protected ? list_protected() : StringList());
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->open();
  });
}

}  // namespace levelscope::ui
