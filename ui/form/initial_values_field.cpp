#include <format>

#include "core/catalogue/definitions.hpp"
#include "ui/form/field.hpp"
#include "ui/form/field_rows.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/equation_edits.hpp"

namespace levelscope::ui {
namespace {

/// Edits a system's list of initial values, as a row for each variable: "model.initial.X".
class InitialValuesField : public Field {
 public:
  InitialValuesField(Document& document, const Validator& validator, const Key& key,
                     const std::string& path)
      : Field(document, validator, key, path, LabelPosition::kNone),
        rows_(new FieldRows(document, validator)) {
    add_control(rows_, 1);
    rows_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  }

  bool has_content() const override { return !rows_->is_empty(); }

  void update_value() override {
    Field::update_value();
    const Experiment& experiment = get_document().get_experiment();
    if (const std::pair state{describe_structure(experiment), experiment.get_model()};
        std::exchange(shown_, state) == state) {
      rows_->update_values();
      return;
    }
    // While the equations cannot be parsed, the last rows stay, so that the form does not jump.
    const bool has_variables = !list_state_variables(experiment).empty();
    rows_->setEnabled(has_variables);
    if (!has_variables) {
      return;
    }
    std::vector<FieldRows::Item> items;
    for (const auto& [variable, value] : list_initial_values(experiment)) {
      // No table has this key, so its field displays the default, which is the list's entry.
      Key key = make_row_key(variable + "(0)", value);
      key.presence = Presence::kDefaulted;
      key.accepts_formula = true;
      key.description = std::format(
          "The value of {} at time 0: a number, or a formula in the parameters.", variable);
      items.push_back({std::string(kInitialValuePrefix) + variable, std::move(key), false});
    }
    rows_->set_items(items);
  }

 private:
  void display_value(const Value* /*value*/) override {}

  FieldRows* rows_;
  std::pair<std::string, Table> shown_;  ///< What the rows were parsed from.
};

}  // namespace

Field* make_initial_values_field(Document& document, const Validator& validator, const Key& key,
                                 const std::string& path) {
  return new InitialValuesField(document, validator, key, path);
}

}  // namespace levelscope::ui
