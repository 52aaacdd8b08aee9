#include "ui/form/role_section.hpp"

#include <QComboBox>
#include <QVBoxLayout>
#include <algorithm>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "ui/charts/text_block.hpp"
#include "ui/form/field.hpp"
#include "ui/form/key_form.hpp"
#include "ui/form/remedy_buttons.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/session/document.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/side_panel.hpp"

namespace levelscope::ui {
namespace {

/// The section that shows `error`: that of its table, or else the model's. A parameter and a
/// definition have their own rows.
std::optional<Role> find_error_role(const InputError& error, const Experiment& experiment) {
  const std::string& path = error.get_key();
  const std::string table = path.substr(0, path.find('.'));
  if ((table == kParameters || table == kDefinitions) &&
      experiment.get_table(table).has_key(path.substr(path.find('.') + 1))) {
    return std::nullopt;
  }
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  const auto role =
      std::ranges::find(kTableRoles, table, [](Role each) { return to_string(each); });
  const bool has_section = role != kTableRoles.end() &&
                           (*role != Role::kPayoff || model == nullptr || model->has_payoff);
  return has_section ? *role : Role::kModel;
}

class RoleSection : public QWidget {
 public:
  RoleSection(Document& document, const Validator& validator, Role role, QWidget* parent)
      : QWidget(parent),
        document_(document),
        validator_(validator),
        role_(role),
        table_(to_string(role)),
        remedies_(new RemedyButtons(document, to_qt(table_ + ".kind"))) {
    heading_->setBuddy(kinds_);
    heading_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    kinds_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    auto* row = new QHBoxLayout;
    row->addWidget(heading_, kLabelStretch);
    row->addWidget(kinds_, kControlStretch);
    column_->setContentsMargins(0, 0, 0, role == Role::kEstimator ? 0 : kSectionMargin);
    column_->setSpacing(3);
    column_->addLayout(row);
    column_->addWidget(message_);
    column_->addWidget(remedies_);
    kinds_->setObjectName(to_qt(table_ + ".kind"));
    message_->setObjectName(to_qt(table_ + ".kind/error"));
    kinds_->setMaxVisibleItems(30);
    install_wheel_guard(*kinds_);
    connect(kinds_, &QComboBox::activated, this, &RoleSection::select_index);
    connect(&document, &Document::content_changed, this, &RoleSection::update_section);
    connect(&validator, &Validator::validation_changed, this, &RoleSection::show_validation);
    connect(&validator, &Validator::problem_accepted, this, [this](const Problem& problem) {
      resolved_ = find_chosen_entry(problem.experiment, role_);
      resolved_ = resolved_ != entry_ ? resolved_ : nullptr;
    });
    update_section();
    show_validation();
  }

 private:
  QString format_text(const std::string& text) const {
    return to_qt(substitute_labels(text, document_.get_experiment()));
  }

  void select_index(int index) {
    const std::string kind = kinds_->itemData(index).toString().toStdString();
    if (entry_ != nullptr && entry_->kind == kind) {
      return;
    }
    try {
      document_.select_kind(role_, kind);
    } catch (const InputError& error) {
      Q_EMIT document_.message_posted(
          to_qt(format_labelled_error(error, document_.get_experiment())));
      update_section();
    }
  }

  void replace_form() {
    if (form_ != nullptr) {
      std::exchange(form_, nullptr)->detach_form();
    }
    resolved_ = nullptr;
    if (entry_ != nullptr) {
      form_ = new KeyForm(document_, validator_, *entry_);
      formula_ = new FormulaWidget;
      formula_->setObjectName(to_qt(table_ + "/formula"));
      form_->add_formula(formula_, role_ == Role::kEstimator);
      column_->addWidget(form_);
      update_tab_order(*this);
    }
  }

  void update_heading() {
    QString name = to_qt(get_key_label(document_.get_experiment(), table_ + ".kind"));
    set_help_text(*kinds_, name, entry_ != nullptr ? format_text(entry_->help) : QString());
    heading_->setToolTip(kinds_->toolTip());
    // Alt+E opens the Edit menu.
    heading_->setText(name.insert(role_ == Role::kEstimator ? 2 : 0, u'&'));
  }

  void update_section() {
    const Experiment& experiment = document_.get_experiment();
    const Entry* model = find_chosen_entry(experiment, Role::kModel);
    setHidden(role_ == Role::kPayoff && model != nullptr && !model->has_payoff);
    const Entry* entry = find_chosen_entry(experiment, role_);
    const bool is_new_entry = std::exchange(entry_, entry) != entry;
    if (is_new_entry) {
      replace_form();
    }
    const Vocabulary vocabulary = get_vocabulary(experiment);
    const bool is_relabelled = std::exchange(vocabulary_, vocabulary) != vocabulary || is_new_entry;
    if (is_relabelled) {
      update_heading();
      listed_.clear();
    }
    if (is_new_entry && kinds_->hasFocus()) {
      Q_EMIT document_.message_posted(kinds_->statusTip());
    }
    update_kinds();
    const Table& table = experiment.get_table(table_);
    if (entry != nullptr && (is_relabelled || typeset_table_ != table)) {
      typeset_table_ = table;
      const std::string formula = typeset_formula(experiment, role_);
      // The general formula of a typed payoff says nothing about the user's own.
      const bool is_placeholder = role_ == Role::kPayoff && formula == entry->formula &&
                                  entry->find_part<TypedFormulaPart>() != nullptr;
      formula_->set_formula(is_placeholder ? "" : formula);
      formula_->setToolTip(kinds_->toolTip());
    }
  }

  /// Lists the kinds that apply, and the selected one. Outside finance, options come last.
  void update_kinds() {
    std::vector<const Entry*> entries = get_catalogue().get_entries(role_);
    std::erase_if(entries, [&](const Entry* entry) {
      return entry != entry_ && !validator_.is_available(*entry);
    });
    if (role_ == Role::kPayoff && vocabulary_ == Vocabulary::kGeneral) {
      std::ranges::stable_partition(entries,
                                    [](const Entry* entry) { return !is_financial(*entry); });
    }
    const auto format_title = [&](const Entry& entry) {
      return to_qt(apply_vocabulary(entry.title, document_.get_experiment()));
    };
    if (std::exchange(listed_, entries) != entries) {
      kinds_->clear();
      for (const Entry* entry : entries) {
        kinds_->addItem(format_title(*entry), to_qt(entry->kind));
        kinds_->setItemData(kinds_->count() - 1, escape_html(format_text(entry->help)),
                            Qt::ToolTipRole);
      }
    }
    kinds_->setCurrentIndex(entry_ != nullptr ? kinds_->findData(to_qt(entry_->kind)) : -1);
    if (entry_ != nullptr) {
      kinds_->setItemText(kinds_->currentIndex(),
                          resolved_ != nullptr ? format_title(*entry_) + QStringLiteral(": ") +
                                                     format_title(*resolved_)
                                               : format_title(*entry_));
    }
  }

  void show_validation() {
    update_kinds();
    const std::optional<InputError>& error = validator_.get_error();
    const bool is_own_error = error &&
                              find_error_role(*error, document_.get_experiment()) == role_ &&
                              (form_ == nullptr || !form_->is_field_visible(error->get_key()));
    const Experiment& experiment = document_.get_experiment();
    const QString label =
        is_own_error ? to_qt(get_key_label(experiment, error->get_key())) : QString();
    message_->setText(is_own_error ? (label.isEmpty() ? label : label + QStringLiteral(". ")) +
                                         format_error_reason(*error, experiment)
                                   : QString());
    message_->setVisible(is_own_error);
    remedies_->set_remedies(is_own_error ? error->get_remedies() : std::vector<Remedy>());
  }

  Document& document_;
  const Validator& validator_;
  Role role_;
  std::string table_;
  RemedyButtons* remedies_;
  const Entry* entry_ = nullptr;
  const Entry* resolved_ = nullptr;  ///< What an automatic `entry_` chose.
  std::optional<Vocabulary> vocabulary_;
  std::vector<const Entry*> listed_;
  Table typeset_table_;
  QVBoxLayout* column_ = new QVBoxLayout(this);
  QLabel* heading_ = make_heading({});
  QComboBox* kinds_ = new QComboBox;
  QLabel* message_ = make_paragraph(QPalette::BrightText);
  KeyForm* form_ = nullptr;
  FormulaWidget* formula_ = nullptr;  ///< Owned by `form_`.
};

}  // namespace

QWidget* make_role_section(Document& document, const Validator& validator, Role role,
                           QWidget* parent) {
  return new RoleSection(document, validator, role, parent);
}

}  // namespace levelscope::ui
