#include "ui/pages/estimators_field.hpp"

#include <QCheckBox>
#include <QVBoxLayout>
#include <algorithm>
#include <ranges>

#include "core/catalogue/labels.hpp"
#include "ui/form/field.hpp"
#include "ui/session/document.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/runs.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

class EstimatorsField : public Field {
 public:
  EstimatorsField(Document& document, const Validator& validator, const RunController& controller,
                  const Key& key, const std::string& path)
      : Field(document, validator, key, path, LabelPosition::kAbove),
        controller_(controller),
        entries_(get_catalogue().get_entries(Role::kEstimator)) {
    auto* container = new QWidget;
    auto* column = new QVBoxLayout(container);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(0);
    for (const Entry* entry : entries_) {
      QCheckBox* box = boxes_.emplace_back(new QCheckBox(to_qt(entry->title)));
      box->setObjectName(to_qt(path + "/" + entry->kind));
      set_help_text(*box, box->text(),
                    to_qt(substitute_labels(entry->help, document.get_experiment())));
      column->addWidget(box);
      connect(box, &QCheckBox::clicked, this, [this] { commit_selection(); });
    }
    add_control(container, 1);
    connect(&validator, &Validator::validation_changed, this,
            [this] { display_value(get_value()); });
    connect(&document, &Document::content_changed, this, [this] { display_value(get_value()); });
  }

 private:
  void commit_selection() {
    StringList kinds;
    for (const auto [entry, box] : std::views::zip(entries_, boxes_)) {
      if (box->isChecked()) {
        kinds.push_back(entry->kind);
      }
    }
    if (!kinds.empty()) {
      commit_value(kinds);
    }
    display_value(get_value());
  }

  bool is_drawn(const Entry& estimator) const {
    const Entry& chart =
        get_catalogue().get_entry(Role::kChart, get_path().substr(0, get_path().find('.')));
    const std::vector<ListedRun> runs = controller_.list_visible_runs();
    return std::ranges::any_of(runs, [&](const ListedRun& listed) {
      const Table options = make_chart_options(get_document(), get_validator(), chart,
                                               *listed.latest, runs.size() > 1);
      const auto* kinds = std::get_if<StringList>(options.find_value(get_key().name));
      return kinds != nullptr ? std::ranges::contains(*kinds, estimator.kind)
                              : get_validator().is_available(estimator);
    });
  }

  void display_value(const Value* /*value*/) override {
    for (const auto [entry, box] : std::views::zip(entries_, boxes_)) {
      box->setChecked(is_drawn(*entry));
      box->setVisible(box->isChecked() || get_validator().is_available(*entry));
    }
  }

  const RunController& controller_;
  std::vector<const Entry*> entries_;
  std::vector<QCheckBox*> boxes_;
};

}  // namespace

Field* make_estimators_field(Document& document, const Validator& validator,
                             const RunController& controller, const Key& key,
                             const std::string& path) {
  return new EstimatorsField(document, validator, controller, key, path);
}

}  // namespace levelscope::ui
