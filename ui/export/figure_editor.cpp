#include "ui/export/figure_editor.hpp"

#include <QComboBox>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>
#include <utility>

#include "core/base/text.hpp"
#include "ui/charts/frame.hpp"
#include "ui/theme/theme.hpp"

namespace levelscope::ui {
namespace {

// In the order of `LegendPlace`.
constexpr std::array kLegendPositionNames{"Wherever it fits",  "Above",       "Top left",
                                          "Top right",         "Bottom left", "Bottom right",
                                          "Beside each curve", "None"};

std::optional<std::string> get_changed_text(const QLineEdit& field, const std::string& original,
                                            std::string& error) {
  const std::string text = field.text().toStdString();
  error = error.empty() ? validate_math(text).error_or("") : error;
  return text == original ? std::nullopt : std::optional(text);
}

std::optional<double> parse_axis_limit(const QLineEdit& field, const Axis& axis,
                                       std::string& error) {
  const QString text = field.text().trimmed().replace(u'−', u'-');
  const std::optional<double> end = parse_number(text.toStdString());
  if (!text.isEmpty() && (!end || (axis.logarithmic && *end <= 0))) {
    error = end ? "A logarithmic axis needs ends above zero."
                : "An end of a range is a number, such as 0.5 or 1e-3.";
    return std::nullopt;
  }
  return end;
}

}  // namespace

FigureEditor::FigureEditor(Layers chart, EditListener changed, QWidget* parent)
    : QDialog(parent),
      chart_(std::move(chart)),
      changed_(std::move(changed)),
      parts_(new QComboBox),
      title_(make_field("title", "Title")),
      legend_(new QComboBox),
      message_(new QLabel) {
  setWindowTitle("Labels, ranges and legend");
  setAttribute(Qt::WA_DeleteOnClose);
  if (!chart_.empty()) {
    edits_ = std::exchange(chart_.front().edits, {});
  }
  original_ = compose_drawing(chart_);
  auto* form = new QFormLayout(this);
  parts_->setObjectName("figure-part");
  parts_->addItem("The whole figure");
  for (const Drawing& panel : original_.panels) {
    parts_->addItem(QString::fromStdString(panel.title));
  }
  form->addRow("&Part", parts_);
  form->setRowVisible(parts_, !original_.panels.empty());
  form->addRow("&Title", title_);
  for (int i = 0; i < 2; ++i) {
    const QString axis_name = i == 0 ? "x" : "y";
    const QString axis = i == 0 ? "Horizontal" : "Vertical";
    AxisFields& fields = axes_.at(i);
    fields = {make_field(axis_name + "-title", axis + " label"),
              make_field(axis_name + "-from", axis + " range from"),
              make_field(axis_name + "-to", axis + " range to")};
    auto* range = new QHBoxLayout;
    range->addWidget(fields.from);
    range->addWidget(new QLabel("to"));
    range->addWidget(fields.to);
    form->addRow(u'&' + axis + " label", fields.title);
    form->addRow(axis + " range", range);
  }
  legend_->setObjectName("figure-legend");
  for (const char* name : kLegendPositionNames) {
    legend_->addItem(name);
  }
  form->addRow("&Legend", legend_);
  message_->setObjectName("figure-message");
  message_->setTextFormat(Qt::PlainText);
  message_->setWordWrap(true);
  message_->setMinimumSize(60 * fontMetrics().averageCharWidth(), 2 * fontMetrics().lineSpacing());
  form->addRow(message_);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close | QDialogButtonBox::Reset);
  buttons->button(QDialogButtonBox::Reset)->setAutoDefault(false);
  form->addRow(buttons);

  connect(parts_, &QComboBox::currentIndexChanged, this, &FigureEditor::show_edit);
  connect(legend_, &QComboBox::activated, this, &FigureEditor::read_edit);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  connect(buttons->button(QDialogButtonBox::Reset), &QPushButton::clicked, this, [this] {
    edits_ = replace_edit(edits_, {get_selected_part().id});
    changed_({get_selected_part().id});
    show_edit();
  });
  show_edit();
}

QLineEdit* FigureEditor::make_field(const QString& name, const QString& accessible_name) {
  auto* field = new QLineEdit;
  field->setObjectName("figure-" + name);
  field->setAccessibleName(accessible_name);
  connect(field, &QLineEdit::textEdited, this, &FigureEditor::read_edit);
  return field;
}

const Drawing& FigureEditor::get_selected_part() const {
  return parts_->currentIndex() > 0 ? original_.panels.at(parts_->currentIndex() - 1) : original_;
}

void FigureEditor::show_edit() {
  const Drawing& drawing = get_selected_part();
  const FigureEdit edit = get_edit(edits_, drawing.id);
  const View view = compute_initial_view(drawing);
  title_->setText(QString::fromStdString(edit.title.value_or(drawing.title)));
  for (int i = 0; i < 2; ++i) {
    const AxisFields& fields = axes_.at(i);
    const AxisEdit& axis_edit = i == 0 ? edit.x : edit.y;
    const Scale& scale = i == 0 ? view.x : view.y;
    fields.title->setText(
        QString::fromStdString(axis_edit.title.value_or((i == 0 ? drawing.x : drawing.y).title)));
    fields.from->setText(
        QString::fromStdString(axis_edit.from ? format_exact(*axis_edit.from) : ""));
    fields.to->setText(QString::fromStdString(axis_edit.to ? format_exact(*axis_edit.to) : ""));
    fields.from->setPlaceholderText(QString::number(scale.to_value(0), 'g', 3));
    fields.to->setPlaceholderText(QString::number(scale.to_value(1), 'g', 3));
    for (QLineEdit* field : {fields.title, fields.from, fields.to}) {
      field->setEnabled(drawing.panels.empty());
    }
  }
  legend_->setCurrentIndex(static_cast<int>(edit.legend));
  read_edit();
}

void FigureEditor::read_edit() {
  const Drawing& drawing = get_selected_part();
  std::string error;
  FigureEdit edit = get_edit(edits_, drawing.id);
  edit.title = get_changed_text(*title_, drawing.title, error);
  for (int i = 0; i < 2; ++i) {
    const AxisFields& fields = axes_.at(i);
    Axis axis = i == 0 ? drawing.x : drawing.y;
    AxisEdit& axis_edit = i == 0 ? edit.x : edit.y;
    axis.logarithmic = axis_edit.logarithmic.value_or(axis.logarithmic);
    axis_edit = {get_changed_text(*fields.title, axis.title, error),
                 parse_axis_limit(*fields.from, axis, error),
                 parse_axis_limit(*fields.to, axis, error), axis_edit.logarithmic};
    if (axis_edit.from && axis_edit.to && *axis_edit.from >= *axis_edit.to) {
      error = "A range must start below its end.";
    }
  }
  edit.legend = static_cast<LegendPosition>(legend_->currentIndex());
  QPalette colours = message_->palette();
  colours.setColor(QPalette::WindowText,
                   error.empty() ? get_current_theme().muted : get_current_theme().error);
  message_->setPalette(colours);
  message_->setText(error.empty() ? R"(Maths goes between dollar signs: $\varepsilon^2 C_\ell$. )"
                                    "An empty end of a range follows the data."
                                  : QString::fromStdString(error));
  if (edit != get_edit(edits_, edit.chart)) {
    edits_ = replace_edit(edits_, edit);
    changed_(edit);
  }
}

}  // namespace levelscope::ui
