#include "ui/form/key_form.hpp"

#include <QPushButton>
#include <QStyleOptionToolButton>
#include <QToolButton>
#include <QVBoxLayout>
#include <algorithm>

#include "core/catalogue/definitions.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/catalogue/unused_keys.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "ui/form/field.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr qsizetype kMaxMoreLength = 44;
constexpr double kNewDiscountRate = 0.05;

bool is_formula_key(const Key& key) {
  return key.type == KeyType::kExpression || key.type == KeyType::kTexts;
}

bool is_non_default(const Field& field) {
  const Value* value = field.get_value();
  // A `kText` key is only a label, and does not affect the result.
  return field.get_key().type != KeyType::kText && value != nullptr &&
         (field.get_key().presence == Presence::kOptional || *value != field.get_key().initial);
}

/// The keys that the model's text supplies, or for which it offers no choice.
StringList list_redundant_keys(const Entry& entry, const Experiment& experiment) {
  StringList keys = entry.role == Role::kModel ? list_supplied_keys(experiment) : StringList();
  const bool is_system = entry.find_part<NotationPart>() != nullptr;
  for (const Key& key : entry.keys) {
    if ((entry.role == Role::kPayoff && key.reference_kind == ReferenceKind::kVariable &&
         list_payoff_variables(experiment).size() < 2) ||
        (is_system && !key.matrix_key.empty() && list_model_noises(experiment).size() < 2)) {
      keys.push_back(key.name);
    }
  }
  return keys;
}

/// A tool button whose text is in the theme's muted colour.
class MutedButton : public QToolButton {
 protected:
  void initStyleOption(QStyleOptionToolButton* option) const override {
    QToolButton::initStyleOption(option);
    option->palette.setColor(QPalette::ButtonText, get_tone_colour(Tone::kMuted));
  }
};

/// "More: Dividend yield, Greek…"
QString format_more_text(const QStringList& labels) {
  QString text = QStringLiteral("More: ") + labels.value(0);
  for (const QString& label : labels.mid(1)) {
    if (text.size() + label.size() > kMaxMoreLength) {
      return text + u'…';
    }
    text.append(u", ").append(label);
  }
  return text;
}

}  // namespace

KeyForm::KeyForm(Document& document, const Validator& validator, const Entry& entry,
                 const StringList* only, const FieldFactory& make_custom_field)
    : document_(document),
      validator_(validator),
      entry_(entry),
      table_(entry.role == Role::kChart ? entry.kind : std::string(to_string(entry.role))),
      is_collapsible_(only == nullptr),
      more_(new MutedButton) {
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins(0, 0, 0, 0);
  column->setSpacing(3);
  for (const Key& key : entry.keys) {
    if (is_collapsible_ || std::ranges::contains(*only, key.name)) {
      const std::string path = std::format("{}.{}", table_, key.name);
      Field* field = make_custom_field ? make_custom_field(key, path) : nullptr;
      fields_.push_back(field != nullptr ? field : make_field(document, validator, key, path));
      fields_.back()->set_content_listener([this] { update_visibility(); });
      column->addWidget(fields_.back());
    }
  }
  if (const auto key = std::ranges::find_if(entry.keys, &Key::is_financial);
      key != entry.keys.end()) {
    add_finance_button(*key);
  }
  column->addWidget(more_);
  more_->setObjectName(to_qt(table_ + "/more"));
  more_->setCheckable(true);
  more_->setAutoRaise(true);
  more_->setFocusPolicy(Qt::StrongFocus);
  more_->setIconSize({10, 10});
  more_->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
  more_->setMinimumWidth(1);
  connect(more_, &QToolButton::toggled, this, &KeyForm::update_visibility);
  connect(&document, &Document::content_changed, this, &KeyForm::update_fields);
  connect(&validator, &Validator::validation_changed, this, &KeyForm::show_errors);
  connect(&validator, &Validator::problem_accepted, this, [this](const Problem& problem) {
    for (Field* field : fields_) {
      field->show_problem(problem);
    }
  });
  update_fields();
  show_errors();
}

void KeyForm::add_finance_button(const Key& key) {
  finance_ = new QPushButton(QStringLiteral("Treat as a financial model"));
  finance_->setObjectName(to_qt(table_ + "/financial"));
  finance_->setAutoDefault(false);
  set_help_text(*finance_, finance_->text(),
                QStringLiteral("Adds a discount rate, starting at 5%, and uses the terms of "
                               "finance. A rate of 0 removes both."));
  connect(finance_, &QPushButton::clicked, this, [this, path = table_ + "." + key.name] {
    document_.set_value(path, kNewDiscountRate);
    findChild<QWidget*>(to_qt(path))->setFocus();
  });
  static_cast<QVBoxLayout*>(layout())->addWidget(finance_, 0, Qt::AlignLeft);
}

void KeyForm::add_formula(QWidget* formula, bool is_advanced) {
  int index = 0;
  for (int i = 0; entry_.find_part<TypedFormulaPart>() != nullptr && i < std::ssize(fields_); ++i) {
    const Key& key = fields_[i]->get_key();
    index = is_formula_key(key) && !key.is_advanced ? i + 1 : index;
  }
  static_cast<QVBoxLayout*>(layout())->insertWidget(index, formula);
  advanced_formula_ = is_advanced ? formula : nullptr;
  update_visibility();
}

bool KeyForm::is_field_visible(const std::string& path) const {
  return std::ranges::any_of(fields_, [&](const Field* field) {
    return field->get_path() == path && is_applicable(*field);
  });
}

void KeyForm::detach_form() {
  document_.disconnect(this);
  validator_.disconnect(this);
  for (Field* field : fields_) {
    field->discard_pending_input();
  }
  hide();
  setParent(nullptr);
  deleteLater();
}

// A field that is being edited stays when its value returns to the default.
bool KeyForm::needs_attention(const Field& field) const {
  return (validator_.get_error() && validator_.get_error()->get_key() == field.get_path()) ||
         (field.isVisible() && field.isAncestorOf(window()->focusWidget()));
}

bool KeyForm::is_applicable(const Field& field) const {
  const Key& key = field.get_key();
  const Experiment& experiment = document_.get_experiment();
  if (validator_.get_error() && validator_.get_error()->get_key() == field.get_path()) {
    return true;
  }
  return field.has_content() && is_key_visible(entry_, experiment.get_table(table_), key) &&
         (field.get_value() != nullptr || !std::ranges::contains(redundant_keys_, key.name)) &&
         (!key.is_financial || get_vocabulary(experiment) == Vocabulary::kFinance ||
          needs_attention(field));
}

bool KeyForm::is_collapsed(const Field& field) const {
  const Key& key = field.get_key();
  // Of a formula and a list of formulas, only the one in use is shown.
  const Key* alternative = entry_.find_key(key.alternative);
  const bool is_unused_alternative =
      alternative != nullptr && is_formula_key(key) && is_formula_key(*alternative) &&
      field.get_value() == nullptr &&
      document_.get_experiment().get_table(table_).has_key(key.alternative);
  return is_collapsible_ && (key.is_advanced || is_unused_alternative) && !is_non_default(field);
}

void KeyForm::update_fields() {
  if (const std::string structure = describe_structure(document_.get_experiment());
      std::exchange(structure_, structure) != structure) {
    redundant_keys_ = list_redundant_keys(entry_, document_.get_experiment());
  }
  for (Field* field : fields_) {
    field->update_labels();
    field->update_value();
  }
  update_visibility();
}

void KeyForm::show_errors() {
  for (Field* field : fields_) {
    field->show_error();
  }
  update_visibility();
}

void KeyForm::update_visibility() {
  const bool is_expanded = more_->isChecked();
  QStringList collapsed_labels;
  for (Field* field : fields_) {
    const bool is_shown = is_applicable(*field);
    const bool is_optional = is_shown && is_collapsed(*field);
    field->setVisible(is_shown && (!is_optional || is_expanded || needs_attention(*field)));
    if (is_optional) {
      collapsed_labels << field->get_label();
    }
  }
  if (advanced_formula_ != nullptr) {
    advanced_formula_->setVisible(is_expanded);
  }
  if (finance_ != nullptr) {
    finance_->setVisible(is_expanded &&
                         get_vocabulary(document_.get_experiment()) == Vocabulary::kGeneral);
  }
  more_->setVisible(!collapsed_labels.isEmpty());
  more_->setText(is_expanded ? QStringLiteral("Less")
                             : escape_menu_text(format_more_text(collapsed_labels)));
  more_->setArrowType(is_expanded ? Qt::UpArrow : Qt::RightArrow);
  set_help_text(*more_, QStringLiteral("More settings"),
                collapsed_labels.join(QStringLiteral(", ")));
}

}  // namespace levelscope::ui
