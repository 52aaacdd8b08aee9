#include "ui/form/parameter_form.hpp"

#include <QBoxLayout>
#include <QLabel>
#include <QLineEdit>

#include "core/base/text.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "ui/form/field.hpp"
#include "ui/form/field_rows.hpp"
#include "ui/form/field_text.hpp"
#include "ui/formula/formula_widget.hpp"
#include "ui/session/document.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

/// The number that `text` denotes; `nullopt` for a formula.
std::optional<Value> parse_typed_number(const std::string& text) {
  try {
    return parse_field_text(make_parameter_key("", 1), text, get_locale_decimal_mark());
  } catch (const InputError& error) {
    if (error.get_code() == "ambiguous-number") {
      throw;
    }
    return std::nullopt;
  }
}

class ParameterForm : public QWidget {
 public:
  ParameterForm(Document& document, const Validator& validator, QWidget* parent)
      : QWidget(parent), document_(document), rows_(new FieldRows(document, validator)) {
    setObjectName(QStringLiteral("parameters"));
    new_text_->setObjectName(QStringLiteral("parameters/new"));
    new_text_->setPlaceholderText(QStringLiteral("add one, as k = 2 or r = x + y"));
    new_text_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    set_help_text(*new_text_, QStringLiteral("New parameter or definition"),
                  QStringLiteral("Type k = 2 for a number with a slider, or r = x + y or "
                                 "f(x) = x - x^3 for a named formula, and press Enter."));
    connect(new_text_, &QLineEdit::returnPressed, this, [this] {
      try {
        add_typed_name(new_text_->text().toStdString());
        new_text_->clear();
      } catch (const InputError& error) {
        Q_EMIT document_.message_posted(format_error_reason(error, document_.get_experiment()));
      }
    });
    QLabel* heading = make_heading("Parameters");
    heading->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    auto* top = new QHBoxLayout;
    top->addWidget(heading, kLabelStretch);
    top->addWidget(new_text_, kControlStretch);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, kSectionMargin);
    column->setSpacing(3);
    column->addLayout(top);
    column->addWidget(rows_);
    column->addWidget(formula_);
    formula_->setObjectName(QStringLiteral("definitions/formula"));
    connect(&document, &Document::content_changed, this, &ParameterForm::update_rows);
    update_rows();
  }

 private:
  /// Adds "name" or "name = number" as a parameter, and any other "name = …" as a definition.
  void add_typed_name(const std::string& text) {
    const std::size_t sign = text.find('=');
    const std::string name(trim_whitespace(text.substr(0, sign)));
    const std::string right(sign == std::string::npos ? "1"
                                                      : trim_whitespace(text.substr(sign + 1)));
    const std::optional<Value> number = parse_typed_number(right);
    if (!number || (sign != std::string::npos && name.contains('('))) {
      document_.set_value(parse_table_definition(name, right).key, right);
      return;
    }
    Table candidate = document_.get_experiment().get_parameters();
    candidate.set_value(name, *number);
    const std::string path = complete_parameters(candidate).get_path(name);
    if (sign == std::string::npos) {
      document_.add_parameters({name});
    } else {
      document_.set_value(path, number, is_float_text(right));
    }
  }

  void update_rows() {
    const Experiment& experiment = document_.get_experiment();
    std::vector<FieldRows::Item> items;
    for (const auto& [name, value] : experiment.get_parameters().get_values()) {
      items.push_back({experiment.get_parameters().get_path(name), make_row_key(name, value)});
    }
    for (const auto& [name, value] : experiment.get_definitions().get_values()) {
      items.push_back({experiment.get_definitions().get_path(name),
                       Key::make_key(KeyType::kExpression, name.c_str(), name.c_str(), "")
                           .set_required()
                           .set_help("A named formula, which any other formula may use.")});
    }
    rows_->set_items(items);
    rows_->setHidden(items.empty());
    formula_->set_formula(typeset_definitions(experiment));
    formula_->setHidden(formula_->get_formula().empty());
    setHidden(items.empty() && find_chosen_part<LaunchPart>(experiment, Role::kModel) == nullptr &&
              find_chosen_part<TypedFormulaPart>(experiment, Role::kModel) == nullptr &&
              find_chosen_part<TypedFormulaPart>(experiment, Role::kPayoff) == nullptr);
  }

  Document& document_;
  FieldRows* rows_;
  QLineEdit* new_text_ = new QLineEdit;
  FormulaWidget* formula_ = new FormulaWidget;
};

}  // namespace

QWidget* make_parameter_form(Document& document, const Validator& validator, QWidget* parent) {
  return new ParameterForm(document, validator, parent);
}

}  // namespace levelscope::ui
