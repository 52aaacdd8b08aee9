#include <QCheckBox>
#include <QComboBox>
#include <algorithm>

#include "core/catalogue/definitions.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/studies/quantities.hpp"
#include "ui/form/field.hpp"
#include "ui/form/field_text.hpp"
#include "ui/jobs/job.hpp"
#include "ui/session/document.hpp"
#include "ui/session/edits.hpp"
#include "ui/widgets/labels.hpp"
#include "ui/widgets/side_panel.hpp"

namespace levelscope::ui {
namespace {

/// A combo box of the key's choices, or of the experiment's numeric keys or variables.
class ChoiceField : public Field {
 public:
  ChoiceField(Document& document, const Validator& validator, const Key& key,
              const std::string& path)
      : Field(document, validator, key, path, LabelPosition::kLeft), box_(new QComboBox) {
    add_control(box_, 1);
    install_wheel_guard(*box_);
    connect(box_, &QComboBox::activated, this, [this] {
      const std::string choice = box_->currentData().toString().toStdString();
      commit_value(choice.empty() ? std::nullopt : std::optional<Value>(choice));
    });
  }

  void update_value() override {
    // Listing variables or numbers parses the model, which a slider must not wait for.
    const bool is_parsed =
        get_path().starts_with("payoff.") && get_key().reference_kind != ReferenceKind::kNone;
    const std::string structure =
        is_parsed ? describe_structure(get_document().get_experiment()) : "";
    if (!is_parsed || std::exchange(listed_structure_, structure) != structure) {
      update_choices();
    }
    display_value(get_value());
  }

 protected:
  void update_choices() {
    QStringList labels;
    QStringList choices;
    if (is_parameter_reference(get_key(), get_path())) {
      const Experiment& experiment = get_document().get_experiment();
      for (const std::string& name : list_varied_names(experiment)) {
        choices << to_qt(name);
        labels << to_qt(name.contains('.') ? get_key_label(experiment, name) : name);
      }
    } else if (get_key().reference_kind == ReferenceKind::kVariable &&
               get_key().presence == Presence::kOptional) {
      choices << QString();
      for (const std::string& variable : list_payoff_variables(get_document().get_experiment())) {
        choices << to_qt(variable);
      }
      labels = choices;
      labels.front() = QStringLiteral("Automatic");
    } else if (get_key().reference_kind == ReferenceKind::kVariable) {
      choices << to_qt(std::get<std::string>(get_key().initial));
      for (const std::string& variable : list_chart_variables(get_document().get_experiment())) {
        choices << to_qt(variable);
      }
      choices.removeDuplicates();
      labels = choices;
      labels.front() = labels.front().isEmpty() ? QStringLiteral("The first") : labels.front();
    } else if (is_key_reference(get_key())) {
      labels << QStringLiteral("Automatic");
      choices << QString();
      for (const NumberKey& numeric : list_number_keys(get_document().get_experiment())) {
        labels << to_qt(get_key_label(get_document().get_experiment(), numeric.path));
        choices << to_qt(numeric.path);
      }
    } else if (get_key().presence == Presence::kOptional ||
               get_key().presence == Presence::kSuggested) {
      labels << QStringLiteral("None");
      choices << QString();
    }
    for (const std::string& choice : get_key().choices) {
      if (is_offered(choice) || (get_value() != nullptr && *get_value() == Value(choice))) {
        labels << to_qt(get_choice_label(get_key(), choice, get_document().get_experiment()));
        choices << to_qt(choice);
      }
    }
    if (choices_ != choices || labels_ != labels) {
      choices_ = choices;
      labels_ = labels;
      box_->clear();
      for (qsizetype i = 0; i < choices.size(); ++i) {
        box_->addItem(labels[i], choices[i]);
      }
    }
  }

  virtual bool is_offered(const std::string& choice) const {
    return is_choice_offered(get_key(), choice, get_vocabulary(get_document().get_experiment()));
  }
  int get_choice_count() const { return box_->count(); }

 private:
  void display_value(const Value* value) override {
    const std::string text = value != nullptr ? format_field_text(get_key(), *value, '.') : "";
    box_->setCurrentIndex(static_cast<int>(choices_.indexOf(to_qt(text))));
  }

  QComboBox* box_;
  QStringList choices_;
  QStringList labels_;
  std::string listed_structure_;
};

/// Lists the Greeks that apply. Each is tried in the background when the problem's structure
/// changes.
class GreekField : public ChoiceField {
 public:
  using ChoiceField::ChoiceField;

  bool has_content() const override { return get_choice_count() > 1; }

  void update_value() override {
    std::string structure = describe_structure(get_document().get_experiment(), get_path());
    if (structure != structure_) {
      structure_ = std::move(structure);
      is_tested_ = false;
      inapplicable_.clear();
      job_.cancel_work();
    }
    ChoiceField::update_value();
  }

  void show_problem(const Problem& problem) override {
    if (std::exchange(is_tested_, true)) {
      return;
    }
    job_.start_work([this, experiment = problem.experiment](const Control& control,
                                                            const Job::Publish&) -> Job::Callback {
      return [this, choices = list_inapplicable_quantities({experiment}, control)] {
        inapplicable_ = choices;
        ChoiceField::update_value();
        notify_content_changed();
      };
    });
  }

 private:
  bool is_offered(const std::string& choice) const override {
    return ChoiceField::is_offered(choice) && !std::ranges::contains(inapplicable_, choice);
  }

  std::string structure_;
  bool is_tested_ = false;
  StringList inapplicable_;
  Job job_;
};

class FlagField : public Field {
 public:
  FlagField(Document& document, const Validator& validator, const Key& key, const std::string& path)
      : Field(document, validator, key, path, LabelPosition::kLeft), box_(new QCheckBox) {
    add_control(box_, 1);
    connect(box_, &QCheckBox::clicked, this, [this](bool checked) { commit_value(checked); });
  }

 private:
  void display_value(const Value* value) override {
    box_->setChecked(value != nullptr && *value == Value(true));
  }

  QCheckBox* box_;
};

}  // namespace

Field* make_choice_field(Document& document, const Validator& validator, const Key& key,
                         const std::string& path) {
  if (key.type == KeyType::kFlag) {
    return new FlagField(document, validator, key, path);
  }
  if (&key == find_quantity_key(document.get_experiment())) {
    return new GreekField(document, validator, key, path);
  }
  return new ChoiceField(document, validator, key, path);
}

}  // namespace levelscope::ui
