#include "ui/window/comparison_dialog.hpp"

#include <QCheckBox>
#include <QComboBox>
#include <QDialog>
#include <QDialogButtonBox>
#include <QLineEdit>
#include <QPushButton>
#include <QVBoxLayout>
#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "ui/form/field_text.hpp"
#include "ui/session/comparisons.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr std::size_t kSuggestedValueCount = 3;
constexpr int kComparisonDialogEms = 30;

/// The key's value between two neighbours, omitting any that are out of range.
DoubleVector suggest_compared_numbers(const NumberKey& number) {
  const std::optional<Slider>& slider = number.key.slider;
  const double span = slider ? (slider->high - slider->low) / 4 : 1;
  const double step = number.value != 0 ? std::abs(number.value) / 4 : span;
  DoubleVector values;
  for (const int side : {-1, 0, 1}) {
    const double offset = side * (number.key.type == KeyType::kInteger ? std::ceil(step) : step);
    const double value =
        side == 0 ? number.value
                  : parse_number(std::format("{:.4g}", number.value + offset)).value_or(0);
    if (number.key.range.contains(value)) {
      values.push_back(value);
    }
  }
  return values;
}

class ComparisonDialog : public QDialog {
 public:
  ComparisonDialog(Document& document, const Validator& validator, const Experiment& experiment,
                   const std::string& key, QWidget& window)
      : QDialog(&window), document_(document), validator_(validator), experiment_(experiment) {
    setObjectName(QStringLiteral("comparison"));
    setWindowTitle(QStringLiteral("Compare"));
    setAttribute(Qt::WA_DeleteOnClose);
    add_keys();
    values_->setObjectName(QStringLiteral("comparison/values"));
    set_help_text(*values_, QStringLiteral("Values"),
                  QStringLiteral("A list, such as 0.1, 0.2, 0.4."));
    message_->setObjectName(QStringLiteral("comparison/message"));
    message_->setMinimumWidth(kComparisonDialogEms * fontInfo().pixelSize());
    message_->setMinimumHeight(2 * fontMetrics().lineSpacing());
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
    accept_ = buttons->addButton(QStringLiteral("Compare"), QDialogButtonBox::AcceptRole);
    accept_->setObjectName(QStringLiteral("comparison/accept"));
    auto* column = new QVBoxLayout(this);
    column->setSizeConstraint(QLayout::SetFixedSize);
    column->addWidget(keys_);
    column->addLayout(kinds_);
    column->addWidget(values_);
    column->addWidget(message_);
    column->addWidget(buttons);
    accept_->setDefault(true);
    buttons->button(QDialogButtonBox::Cancel)->setAutoDefault(false);

    const std::string& previous = document.get_comparison().key;
    const int index =
        keys_->findData(to_qt(key.empty() && !find_compared_role(previous) ? previous : key));
    keys_->setCurrentIndex(index >= 0 ? index : keys_->count() - static_cast<int>(numbers_.size()));
    connect(keys_, &QComboBox::currentIndexChanged, this, [this] { show_values(); });
    connect(values_, &QLineEdit::textChanged, this, [this] { validate_values(); });
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    connect(buttons, &QDialogButtonBox::accepted, this, [this] {
      document_.set_comparison({get_key(), read_values()});
      accept();
    });
    show_values();
  }

 private:
  void add_keys() {
    keys_->setObjectName(QStringLiteral("comparison/key"));
    keys_->setMaxVisibleItems(24);
    set_help_text(*keys_, QStringLiteral("What to compare"),
                  QStringLiteral("The one setting in which the runs differ."));
    keys_->addItem(QStringLiteral("Schemes"), kSchemeKey);
    keys_->addItem(QStringLiteral("Estimators"), kEstimatorKey);
    numbers_ = list_number_keys(experiment_);
    std::erase_if(numbers_, [&](const NumberKey& number) {
      const Key& key = number.key;
      if (key.is_financial && get_vocabulary(experiment_) != Vocabulary::kFinance) {
        return true;
      }
      const Table& table = experiment_.get_table(number.path.substr(0, number.path.find('.')));
      const auto* choice = std::get_if<std::string>(table.find_value(key.visibility_key));
      return choice != nullptr && !std::ranges::contains(key.visibility_values, *choice);
    });
    for (const NumberKey& number : numbers_) {
      keys_->addItem(to_qt("Values of " + apply_vocabulary(number.key.label, experiment_)),
                     to_qt(number.path));
    }
  }

  std::string get_key() const { return keys_->currentData().toString().toStdString(); }

  const NumberKey* find_number() const {
    const auto found = std::ranges::find(numbers_, get_key(), &NumberKey::path);
    return found != numbers_.end() ? &*found : nullptr;
  }

  void show_values() {
    qDeleteAll(std::exchange(boxes_, {}));
    const Comparison& previous = document_.get_comparison();
    const bool is_edit = previous.key == get_key();
    const NumberKey* number = find_number();
    values_->setVisible(number != nullptr);
    if (const std::optional<Role> role = find_compared_role(get_key())) {
      add_kind_boxes(*role, is_edit ? previous.values : StringList());
    } else if (number != nullptr) {
      DoubleVector values = is_edit ? DoubleVector() : suggest_compared_numbers(*number);
      for (const std::string& value : is_edit ? previous.values : StringList()) {
        values.push_back(parse_number(value).value_or(0));
      }
      values_->setText(
          to_qt(format_field_text(make_list_key(*number), values, get_locale_decimal_mark())));
      values_->selectAll();
    }
    if (!keys_->hasFocus()) {
      (boxes_.isEmpty() ? static_cast<QWidget*>(values_) : boxes_.front())->setFocus();
    }
    validate_values();
  }

  void add_kind_boxes(Role role, StringList selected) {
    const std::string own = experiment_.get_table(to_string(role)).get_kind();
    const StringList kinds = list_comparable_kinds(validator_, role);
    if (selected.empty()) {
      selected = kinds;
      // The exact scheme has no levels to compare, so it is suggested last.
      std::ranges::stable_partition(selected,
                                    [](const std::string& kind) { return kind != "exact"; });
      std::ranges::stable_partition(selected, [&](const std::string& kind) { return kind == own; });
      selected.resize(std::min(selected.size(), kSuggestedValueCount));
    }
    QWidget* previous = keys_;
    for (const std::string& kind : kinds) {
      const Entry& entry = get_catalogue().get_entry(role, kind);
      auto* box = new QCheckBox(escape_menu_text(to_qt(entry.title)) +
                                (kind == own ? QStringLiteral(" (in the form)") : QString()));
      box->setObjectName(to_qt("comparison/" + kind));
      box->setChecked(std::ranges::contains(selected, kind));
      set_help_text(*box, to_qt(entry.title), to_qt(substitute_labels(entry.help, experiment_)));
      kinds_->addWidget(box);
      setTabOrder(std::exchange(previous, box), box);
      connect(box, &QCheckBox::toggled, this, [this] { validate_values(); });
      boxes_ << box;
    }
  }

  static Key make_list_key(const NumberKey& number) {
    return Key::make_key(KeyType::kNumbers, "values", "Values", DoubleVector(), number.key.range);
  }

  /// Without duplicates. Throws `InputError`.
  StringList read_values() const {
    StringList values;
    for (const QCheckBox* box : boxes_) {
      if (box->isChecked()) {
        values.push_back(box->objectName().section(u'/', 1).toStdString());
      }
    }
    if (const NumberKey* number = find_number()) {
      const Value list = parse_field_text(make_list_key(*number), values_->text().toStdString(),
                                          get_locale_decimal_mark())
                             .value_or(DoubleVector());
      for (const double value : std::get<DoubleVector>(list)) {
        validate_value(number->key, value, number->path);
        if (!std::ranges::contains(values, format_exact(value))) {
          values.push_back(format_exact(value));
        }
      }
    }
    return values;
  }

  void validate_values() {
    QString error;
    try {
      const std::size_t count = read_values().size();
      if (count == 0 || count > kMaxComparedValues) {
        error = QStringLiteral("%1 are chosen; the range is 1 to %2.")
                    .arg(count)
                    .arg(kMaxComparedValues);
      }
    } catch (const InputError& invalid) {
      error = to_qt("Each value " + invalid.get_reason() + ".");
    }
    accept_->setEnabled(error.isEmpty());
    message_->setForegroundRole(error.isEmpty() ? QPalette::PlaceholderText : QPalette::BrightText);
    message_->setText(error.isEmpty()
                          ? QStringLiteral("Choose up to %1. They run beside the form's own run, "
                                           "and follow every edit.")
                                .arg(kMaxComparedValues)
                          : error);
  }

  Document& document_;
  const Validator& validator_;
  Experiment experiment_;
  std::vector<NumberKey> numbers_;
  QComboBox* keys_ = new QComboBox;
  QVBoxLayout* kinds_ = new QVBoxLayout;
  QList<QCheckBox*> boxes_;
  QLineEdit* values_ = new QLineEdit;
  QLabel* message_ = make_paragraph();
  QPushButton* accept_ = nullptr;
};

}  // namespace

void show_comparison_dialog(Document& document, const Validator& validator,
                            const RunController& controller, const std::string& key,
                            QWidget& window) {
  Q_EMIT document.input_flush_requested();
  (new ComparisonDialog(document, validator, controller.get_current_run()->get_experiment(), key,
                        window))
      ->open();
}

}  // namespace levelscope::ui
