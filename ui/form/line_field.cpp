#include <QFileDialog>
#include <QLineEdit>
#include <QSlider>
#include <QToolButton>
#include <algorithm>
#include <cmath>

#include <format>
#include "core/base/io/calendar.hpp"
#include "core/catalogue/file_part.hpp"
#include "core/catalogue/number_input.hpp"
#include "ui/form/field.hpp"
#include "ui/form/field_text.hpp"
#include "ui/form/file_preview.hpp"
#include "ui/form/matrix_grid.hpp"
#include "ui/form/value_slider.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMaxTextLength = 1 << 20;

/// Edits a number, list, path or other single line, with a slider if the key has one.
class LineField : public Field {
 public:
  LineField(Document& document, const Validator& validator, const Key& key, const std::string& path)
      : Field(document, validator, key, path, LabelPosition::kLeft), edit_(new QLineEdit) {
    if (get_key().slider && get_key().type != KeyType::kNumbers) {
      add_slider();
    }
    add_control(edit_, 28);
    edit_->setMaxLength(kMaxTextLength);
    connect(edit_, &QLineEdit::textEdited, this,
            [this](const QString& text) { queue_input(text); });
    connect(edit_, &QLineEdit::editingFinished, this, [this] { flush_input(); });
    if (!get_key().matrix_key.empty()) {
      add_grid_button();
    }
    if (get_key().accepts_file) {
      auto* browse = new QToolButton;
      browse->setText(QStringLiteral("…"));
      browse->setAutoRaise(true);
      add_control(browse, 0, "/browse");
      set_help_text(*browse, QStringLiteral("Choose a file for %1").arg(get_label()),
                    QStringLiteral("Reads the values from a CSV file."));
      connect(browse, &QToolButton::clicked, this, [this] { browse_for_file(); });
      if (FilePreview::is_supported(document.get_experiment(), get_path())) {
        add_preview_button();
      }
    }
  }

  // On destruction `edit_` loses focus, and would signal a partially destroyed field.
  ~LineField() override { edit_->disconnect(this); }

  void update_value() override {
    Field::update_value();
    update_slider(get_value());
    if (view_ != nullptr) {
      view_->setVisible(
          std::get_if<std::string>(get_value()) != nullptr &&
          has_file_path(evaluate_input(get_document().get_experiment()).get_table(get_table_name()),
                        get_key()));
    }
    update_placeholder();
  }

  void show_problem(const Problem& problem) override {
    const Value* resolved =
        problem.experiment.get_table(get_table_name()).find_value(get_key().name);
    resolved_ =
        get_value() == nullptr && resolved != nullptr ? std::optional(*resolved) : std::nullopt;
    update_placeholder();
    update_slider(get_value());
  }

 private:
  std::string get_table_name() const { return get_path().substr(0, get_path().find('.')); }

  /// An empty field shows what is in use instead.
  void update_placeholder() {
    const Value* value = get_value() != nullptr || !resolved_ ? get_value() : &*resolved_;
    const std::size_t count = value != nullptr ? count_numbers(*value) : 0;
    if (count > kMaxDisplayedListLength) {
      edit_->setPlaceholderText(QStringLiteral("%1 numbers").arg(count));
    } else if (value != nullptr && get_value() == nullptr) {
      edit_->setPlaceholderText(
          to_qt(format_field_text(get_key(), *value, get_locale_decimal_mark())));
    } else {
      edit_->setPlaceholderText(get_key().presence == Presence::kRequired ? QString()
                                                                          : format_omitted_label());
    }
  }

  void add_grid_button() {
    auto* grid = new QToolButton;
    grid->setText(QStringLiteral("Grid"));
    add_control(grid, 0, "/grid");
    set_help_text(*grid, QStringLiteral("%1 as a grid").arg(to_qt(get_key().label)),
                  QStringLiteral("Type or paste a whole matrix."));
    connect(grid, &QToolButton::clicked, this, [this] {
      flush_input();
      show_matrix_grid(get_document(), get_validator(), get_path(), *window());
    });
  }

  void add_preview_button() {
    view_ = new QToolButton;
    view_->setText(QStringLiteral("View"));
    add_control(view_, 0, "/view");
    set_help_text(*view_, QStringLiteral("View the file for %1").arg(to_qt(get_key().label)),
                  QStringLiteral("Shows how the file was read, and lets you correct that."));
    connect(view_, &QToolButton::clicked, this, [this] {
      preview_ = preview_ != nullptr
                     ? preview_
                     : new FilePreview(get_document(), get_validator(), get_path(), this);
      preview_->show();
      preview_->raise();
    });
  }

  void add_slider() {
    // The options of a chart are in a narrow panel, and change no result.
    const bool has_ends = get_catalogue().find_entry(Role::kChart, get_table_name()) == nullptr;
    slider_ = new ValueSlider(get_document(), get_key(), get_path(), has_ends, [this](double stop) {
      const Value chosen = write_stop(stop);
      display_value(&chosen);
      commit_value(chosen);
    });
    add_control(slider_, has_ends ? 72 : 36, "/range");
    register_control(&slider_->get_slider(), "/slider");
  }

  /// The number that `value` denotes; `nullopt` for a formula, which a slider would overwrite.
  std::optional<double> read_number(const Value* value) const {
    if (const auto* number = std::get_if<double>(value)) {
      return *number;
    }
    const auto* text = std::get_if<std::string>(value);
    const bool has_unit = text != nullptr && (parse_percentage(*value) || parse_tenor(*text) ||
                                              text->ends_with(kAbsoluteSuffix));
    return has_unit ? evaluate_number(get_document().get_experiment(), get_path()) : std::nullopt;
  }

  /// A percentage stays one, so that a strike follows the spot and 500% keeps its unit.
  Value write_stop(double stop) const {
    const Value* value = get_value();
    const std::optional<double> fraction =
        value != nullptr ? parse_percentage(*value) : std::nullopt;
    const double base = fraction ? read_number(value).value_or(kUnknown) / *fraction : kUnknown;
    return std::isnormal(base) ? Value(std::format("{:.6g}%", 100 * stop / base)) : Value(stop);
  }

  void update_slider(const Value* value) {
    if (slider_ != nullptr) {
      const std::optional<double> number =
          read_number(value != nullptr || !resolved_ ? value : &*resolved_);
      slider_->show_value(number);
      slider_->setVisible(value == nullptr || number.has_value());
    }
  }

  void display_value(const Value* value) override {
    const std::size_t count = value != nullptr ? count_numbers(*value) : 0;
    const bool fits = value != nullptr && count <= kMaxDisplayedListLength;
    const QString text =
        fits ? to_qt(format_field_text(get_key(), *value, get_locale_decimal_mark())) : QString();
    if (edit_->text() != text) {
      edit_->setText(text);
      // Scroll to the end of a path, and to the start of any other text.
      edit_->setCursorPosition(text.contains(u'/') ? static_cast<int>(text.size()) : 0);
    }
  }

  void browse_for_file() {
    auto* dialog = new QFileDialog(window(), to_qt(get_key().label),
                                   QFileInfo(to_qt(get_document().get_experiment().file)).path(),
                                   QStringLiteral("Tables (*.csv *.tsv *.txt);;All files (*)"));
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setFileMode(QFileDialog::ExistingFile);
    connect(dialog, &QFileDialog::fileSelected, this, [this](const QString& file) {
      const Value chosen = file.toStdString();
      display_value(&chosen);
      commit_value(chosen);
      if (view_ != nullptr) {
        view_->click();
      }
    });
    dialog->open();
  }

  QLineEdit* edit_;
  ValueSlider* slider_ = nullptr;
  QToolButton* view_ = nullptr;
  FilePreview* preview_ = nullptr;  ///< Created lazily.
  std::optional<Value> resolved_;   ///< The value that the problem chose for an omitted key.
};

}  // namespace

Field* make_line_field(Document& document, const Validator& validator, const Key& key,
                       const std::string& path) {
  return new LineField(document, validator, key, path);
}

}  // namespace levelscope::ui
