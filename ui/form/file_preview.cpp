#include "ui/form/file_preview.hpp"

#include <QBoxLayout>
#include <QDialogButtonBox>
#include <QFileInfo>
#include <QPushButton>
#include <QScrollArea>

#include "core/base/text.hpp"
#include "core/catalogue/file_part.hpp"
#include "core/catalogue/labels.hpp"
#include "ui/charts/chart_widget.hpp"
#include "ui/form/key_form.hpp"
#include "ui/form/remedy_buttons.hpp"
#include "ui/session/document.hpp"
#include "ui/widgets/diagnostic_text.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

QString join_sentences(const StringList& sentences, const Experiment& experiment) {
  QStringList lines;
  for (const std::string& sentence : sentences) {
    lines << to_qt(substitute_labels(sentence, experiment));
  }
  return lines.join(u'\n');
}

/// The entry that owns `path` ("table.key") and that key's `FilePart`, which may be null.
std::pair<const Entry*, const FilePart*> find_file_reader(const Experiment& experiment,
                                                          const std::string& path) {
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    const std::string prefix = std::string(to_string(role)) + ".";
    const Entry* entry = find_chosen_entry(experiment, role);
    if (entry != nullptr && path.starts_with(prefix)) {
      return {entry, find_file_part(*entry, path.substr(prefix.size()))};
    }
  }
  return {};
}

}  // namespace

bool FilePreview::is_supported(const Experiment& experiment, const std::string& path) {
  return find_file_reader(experiment, path).second != nullptr;
}

FilePreview::FilePreview(Document& document, const Validator& validator, std::string path,
                         QWidget* parent)
    : QDialog(parent),
      document_(document),
      path_(std::move(path)),
      facts_(make_paragraph()),
      warnings_(make_paragraph(QPalette::BrightText)),
      remedies_(new RemedyButtons(document, {})),
      chart_(new ChartWidget) {
  setObjectName(to_qt(path_ + "/preview"));
  facts_->setObjectName(objectName() + QStringLiteral("/facts"));
  warnings_->setObjectName(objectName() + QStringLiteral("/doubts"));
  auto* details = new QWidget;
  auto* column = new QVBoxLayout(details);
  column->addWidget(make_heading(QStringLiteral("How the file was read")));
  column->addWidget(facts_);
  column->addWidget(warnings_);
  remedies_->set_prefix(objectName());
  column->addWidget(remedies_);
  column->addSpacing(8);
  if (const auto [entry, part] = find_file_reader(document.get_experiment(), path_);
      part != nullptr && !part->format_keys.empty()) {
    column->addWidget(make_heading(QStringLiteral("Correct it here")));
    column->addWidget(new KeyForm(document, validator, *entry, &part->format_keys));
  }
  column->addStretch();
  auto* scroller = new QScrollArea;
  scroller->setWidget(details);
  scroller->setWidgetResizable(true);
  scroller->setFrameShape(QFrame::NoFrame);
  scroller->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
  // Enter commits a field, and must not also close the dialog.
  buttons->button(QDialogButtonBox::Close)->setAutoDefault(false);
  auto* sides = new QHBoxLayout;
  sides->addWidget(scroller, 45);
  sides->addWidget(chart_, 55);
  auto* outer_layout = new QVBoxLayout(this);
  outer_layout->addLayout(sides);
  outer_layout->addWidget(buttons);
  resize(1000, 620);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  connect(&document, &Document::content_changed, this, &FilePreview::reload_file);
}

void FilePreview::showEvent(QShowEvent* event) {
  QDialog::showEvent(event);
  reload_file();
}

void FilePreview::reload_file() {
  if (!isVisible()) {
    return;
  }
  const std::size_t dot = path_.find('.');
  const Table& table = document_.get_experiment().get_table(path_.substr(0, dot));
  const Key* key = find_key(document_.get_experiment(), path_);
  if (key == nullptr || !has_file_path(table, *key)) {
    hide();
    return;
  }
  setWindowTitle(QFileInfo(to_qt(table.get_string(path_.substr(dot + 1)))).fileName());
  job_.start_work(
      [this, experiment = document_.get_experiment(), path = path_](const Control&,
                                                                    const Job::Publish&) {
        return Job::Callback(
            [this, reading = preview_file(experiment, path)] { show_reading(reading); });
      },
      [this](const InputError& error) { show_error(error); });
}

void FilePreview::show_reading(const FileReport& reading) {
  StringList findings = reading.findings;
  findings.append_range(reading.diagnostics.get_notes());
  facts_->setText(join_sentences(findings, document_.get_experiment()));
  remedies_->set_remedies({});
  const StringList warnings =
      list_labelled_messages(reading.diagnostics, Severity::kWarning, document_.get_experiment());
  warnings_->setText(to_qt(join_items(warnings, "\n")));
  warnings_->setVisible(!warnings.empty());
  chart_->set_plot(reading.preview);
}

void FilePreview::show_error(const InputError& error) {
  facts_->setText(QStringLiteral("It cannot be used yet."));
  warnings_->setText(to_qt(format_labelled_error(error, document_.get_experiment())));
  warnings_->show();
  chart_->set_plot({});
  chart_->set_placeholder(QStringLiteral("The picture comes once the file is understood."));
  remedies_->set_remedies(error.get_remedies());
}

}  // namespace levelscope::ui
