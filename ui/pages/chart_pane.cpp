#include "ui/pages/chart_pane.hpp"

#include <QEvent>
#include <QToolButton>
#include "core/catalogue/chart_entry.hpp"
#include "core/catalogue/labels.hpp"
#include "ui/export/export_dialog.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/overlay.hpp"
#include "ui/session/run_controller.hpp"
#include "ui/session/runs.hpp"
#include "ui/session/validator.hpp"
#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

/// The non-numeric values of the model and payoff. The zoom is reset only when these change.
Experiment extract_structure(const Experiment& experiment) {
  Experiment structure;
  for (const Table* table : {&experiment.get_model(), &experiment.get_payoff()}) {
    for (const auto& [key, value] : table->get_values()) {
      if (std::holds_alternative<std::string>(value) || std::holds_alternative<StringList>(value)) {
        structure.edit_table(table->get_name()).set_value(key, value);
      }
    }
  }
  return structure;
}

}  // namespace

ChartPane::ChartPane(Document& document, const Validator& validator, RunController& controller,
                     const Entry& chart)
    : document_(document), validator_(validator), controller_(controller), chart_(chart) {
  setObjectName(to_qt("chart/" + chart.kind));
  setAccessibleName(to_qt(chart.title));
  setStatusTip(to_qt(substitute_labels(chart.help, document.get_experiment())));
  add_export_actions(
      *this, [&document](const FigureEdit& edit) { document.edit_figure(edit); },
      [&document] { return list_document_files(document); });
  set_run_legend(false);
  connect(this, &ChartWidget::run_hovered, &controller, &RunController::run_hovered);
  connect(&controller, &RunController::run_hovered, this, &ChartWidget::highlight_run);
  if (chart.find_part<ChartPart>()->group == ChartGroup::kRun && !chart.keys.empty() &&
      chart.keys.front().choices.size() == 2) {
    add_view_switch(chart.keys.front());
  }
  connect(this, &ChartWidget::figure_edited, &document, &Document::edit_figure);
  connect(&document, &Document::drag_changed, this, &ChartPane::follow_drag);
  connect(&document, &Document::content_changed, this, [this] {
    if (dragged_experiment_ && !(*dragged_experiment_ == document_.get_experiment())) {
      dragged_experiment_.reset();
      clear_ghosts();
    }
  });
}

// The ghosts outlast the drag, until the next edit of the experiment.
void ChartPane::follow_drag(bool is_dragging) {
  dragged_experiment_.reset();
  if (!is_dragging) {
    dragged_experiment_ = document_.get_experiment();
    end_change();
  } else if (isVisible()) {
    begin_change();
  } else {
    clear_ghosts();
  }
}

// Run charts have no options form, so a two-valued `key` gets a toggle button.
void ChartPane::add_view_switch(const Key& key) {
  view_switch_ = new QToolButton(this);
  view_switch_->setObjectName(objectName() + u'/' + to_qt(key.name));
  view_switch_->setText(to_qt(get_choice_label(key, key.choices.back())));
  view_switch_->setCheckable(true);
  add_title_button(view_switch_);
  set_help_text(*view_switch_, view_switch_->text(), to_qt(key.description));
  connect(view_switch_, &QToolButton::clicked, this, [this, &key](bool checked) {
    document_.set_value(chart_.kind + "." + key.name,
                        checked ? std::optional<Value>(key.choices.back()) : std::nullopt);
  });
  const auto update_switch = [this, &key] {
    const Value* chosen = document_.get_experiment().get_table(chart_.kind).find_value(key.name);
    view_switch_->setChecked(chosen != nullptr && *chosen == Value(key.choices.back()));
  };
  connect(&document_, &Document::content_changed, this, update_switch);
  update_switch();
}

void ChartPane::showEvent(QShowEvent* /*event*/) {
  if (!std::exchange(watching_, true)) {
    controller_.get_scheduler().watch_chart(chart_);
  }
}

void ChartPane::hideEvent(QHideEvent* /*event*/) {
  if (std::exchange(watching_, false)) {
    controller_.get_scheduler().unwatch_chart(chart_);
  }
}

QString ChartPane::make_placeholder_text() const {
  const ChartPart& part = *chart_.find_part<ChartPart>();
  const ComputedChart* computed = controller_.get_current_run()->find_chart(chart_.kind);
  if (!validator_.is_available(chart_)) {
    return to_qt(
        "This chart does not apply here. " +
        substitute_labels(validator_.get_unavailable_reason(chart_), document_.get_experiment()));
  }
  if (computed != nullptr && computed->error) {
    return to_qt(format_labelled_error(*computed->error, document_.get_experiment()));
  }
  if (computed != nullptr && computed->job.is_running()) {
    return computed->activity.empty()
               ? QStringLiteral("Computing…")
               : to_qt(substitute_labels(computed->activity, document_.get_experiment()));
  }
  if (controller_.find_pending_launch()) {
    return QStringLiteral("Nothing runs until you allow the program.");
  }
  if (part.compute_plot ? controller_.get_scheduler().is_computing_chart(chart_)
                        : controller_.is_busy()) {
    return QStringLiteral("Waiting for the run…");
  }
  return part.group == ChartGroup::kStudy
             ? QStringLiteral("Press Start to run this study.")
             : QStringLiteral("Stopped. Press Run to draw this chart.");
}

/// Defers a palette change to `update_layers`: repainting all charts at once would block the
/// window.
bool ChartPane::event(QEvent* event) {
  if (event->type() == QEvent::PaletteChange && isVisible()) {
    needs_new_colours_ = true;
    return true;
  }
  return ChartWidget::event(event);
}

bool ChartPane::update_layers() {
  if (std::exchange(needs_new_colours_, false)) {
    QEvent change(QEvent::PaletteChange);
    ChartWidget::event(&change);
    return true;
  }
  const bool is_applicable = validator_.is_available(chart_);
  std::vector<std::uint64_t> revisions;
  if (is_applicable) {
    revisions = get_chart_revisions(document_, controller_, chart_);
  }
  const bool has_changed = revisions != revisions_ || figure_edits_ != document_.get_figure_edits();
  if (has_changed) {
    Layers next =
        is_applicable ? make_chart_layers(document_, validator_, controller_, chart_) : Layers();
    if (next.empty()) {
      next.push_back({.plot = {.id = chart_.kind, .title = chart_.title},
                      .experiment = document_.get_experiment(),
                      .edits = document_.get_figure_edits()});
    }
    revisions_ = std::move(revisions);
    figure_edits_ = document_.get_figure_edits();
    Experiment structure = extract_structure(controller_.get_displayed_run()->get_experiment());
    if (view_switch_ != nullptr) {
      structure.edit_table(chart_.kind).set_value("switched", view_switch_->isChecked());
    }
    const std::shared_ptr<Origin>& origin = document_.get_state().origin;
    const bool is_other_document = std::exchange(origin_, origin).lock() != origin;
    if (!(std::exchange(structure_, structure) == structure) || is_other_document) {
      reset_zoom();
      clear_ghosts();
      const QString help = to_qt(substitute_labels(chart_.help, document_.get_experiment()));
      setStatusTip(help);
      set_help(help);
    }
    set_layers(std::move(next));
  }
  if (const QString reason = has_content(get_layers()) ? placeholder_ : make_placeholder_text();
      std::exchange(placeholder_, reason) != reason) {
    set_placeholder(reason);
    return true;
  }
  return has_changed;
}

}  // namespace levelscope::ui
