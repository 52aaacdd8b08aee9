#include "ui/session/document.hpp"

#include <algorithm>
#include <utility>

#include "core/catalogue/choices.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/equation_edits.hpp"

namespace levelscope::ui {
namespace {

/// Undo steps share their cache, so `state` gets a copy of its own to modify.
SettingsCache& detach_cache(DocumentState& state) {
  const auto copy = std::make_shared<SettingsCache>(*state.cache);
  state.cache = copy;
  return *copy;
}

}  // namespace

Document::Document() {
  Experiment experiment = make_default_experiment();
  experiment.context = context_;
  history_.replace_state({{fill_defaults(experiment)}});
  get_state().origin->saved = get_state();
}

void Document::set_origin(Origin origin) {
  *get_state().origin = std::move(origin);
  Q_EMIT content_changed();
}

void Document::mark_new_study() {
  get_state().origin->has_new_study = true;
  Q_EMIT content_changed();
}

bool Document::is_modified() const {
  return get_origin().saved != DocumentContent(get_state()) || get_origin().has_new_study;
}

bool Document::has_workspace_content() const {
  return DocumentContent(get_state()) != DocumentContent{get_experiment()} ||
         get_origin().has_new_study;
}

void Document::set_value(const std::string& path, const std::optional<Value>& value,
                         bool is_float) {
  DocumentState next = get_state();
  next.experiment = apply_edit(get_experiment(), path, value);
  if (is_float && value && path.starts_with("parameters.")) {
    next.experiment.float_parameters.insert(path.substr(path.find('.') + 1));
  }
  const Key* key = find_key(get_experiment(), path);
  if (has_alternative(get_experiment(), path)) {
    update_alternative(next.experiment, path, detach_cache(next));
  } else if (key != nullptr && (key->is_quantity || is_parameter_reference(*key, path))) {
    request_tolerance_rescale(next);
  } else if (path == "estimator.tolerance") {
    next.tolerance_basis.reset();
  }
  const std::string message =
      path == kEquationsPath
          ? adapt_to_equations(get_experiment(), next.experiment, next.equation_session)
          : "";
  commit_state(std::move(next), path);
  if (!message.empty()) {
    Q_EMIT message_posted(QString::fromStdString(message));
  }
}

void Document::select_kind(Role role, const std::string& kind) {
  Q_EMIT input_flush_requested();
  DocumentState next = get_state();
  next.experiment =
      remove_stale_options(apply_cached_choice(get_experiment(), role, kind, detach_cache(next)));
  const bool model_changes_quantity =
      role == Role::kModel && next.tolerance_basis == nullptr &&
      get_quantity_name(next.experiment) != get_quantity_name(get_experiment()) &&
      next.experiment.get_estimator().has_key("tolerance") &&
      next.experiment.get_estimator() == get_experiment().get_estimator();
  if (role == Role::kPayoff || model_changes_quantity) {
    request_tolerance_rescale(next);
  }
  commit_state(std::move(next));
}

// The new quantity's magnitude is estimated from samples, so the validator does the rescaling.
void Document::request_tolerance_rescale(DocumentState& next) const {
  if (next.tolerance_basis == nullptr) {
    cache_tolerance(get_experiment(), detach_cache(next));
    next.tolerance_basis = std::make_shared<Experiment>(get_experiment());
  }
}

void Document::add_parameters(const StringList& names) {
  Q_EMIT input_flush_requested();
  DocumentState next = get_state();
  for (const std::string& name : names) {
    if (!get_experiment().get_parameters().has_key(name)) {
      next.experiment.edit_table(kParameters).set_value(name, 1.0);
    }
  }
  commit_state(std::move(next));
}

void Document::apply_overrides(const StringList& overrides) {
  DocumentState next = get_state();
  for (const std::string& assignment : overrides) {
    apply_override(next.experiment, assignment);
  }
  next.experiment = fill_defaults(next.experiment);
  SettingsCache& cache = detach_cache(next);
  for (const Role role : {Role::kScheme, Role::kEstimator}) {
    // Called for its side effect: it caches the settings of the kind that is replaced.
    apply_cached_choice(get_experiment(), role,
                        next.experiment.get_table(to_string(role)).get_kind(), cache);
  }
  commit_state(std::move(next));
}

void Document::edit_figure(const FigureEdit& edit) {
  DocumentState next = get_state();
  next.figure_edits = replace_edit(get_figure_edits(), edit);
  commit_state(std::move(next), "figure " + edit.chart);
}

void Document::set_experiment(Experiment experiment) {
  DocumentState next = get_state();
  next.experiment = std::move(experiment);
  next.tolerance_basis.reset();
  commit_state(std::move(next));
}

void Document::set_pins(std::vector<Pin> pins) {
  DocumentState next = get_state();
  next.pins = std::move(pins);
  commit_state(std::move(next));
}

void Document::set_comparison(Comparison comparison) {
  DocumentState next = get_state();
  next.comparison = comparison.values.empty() ? Comparison() : std::move(comparison);
  std::erase_if(next.hidden_values, [&](const std::string& value) {
    return next.comparison.key != get_comparison().key ||
           !std::ranges::contains(next.comparison.values, value);
  });
  commit_state(std::move(next));
}

void Document::set_value_hidden(const std::string& compared_value, bool is_hidden) {
  DocumentState next = get_state();
  std::erase(next.hidden_values, compared_value);
  if (is_hidden) {
    next.hidden_values.push_back(compared_value);
  }
  commit_state(std::move(next));
}

void Document::load_view(const WorkspaceView& view) {
  view_ = view;
  Q_EMIT view_loaded(view);
}

void Document::load_state(DocumentState state) {
  const DocumentState previous = get_state();
  state.experiment.context = context_;
  state.experiment.inputs.reset();
  history_.push_state(std::move(state));
  emit_changes(previous);
}

void Document::apply_adjustments(const AdjustedProblem& adjusted) {
  DocumentState next = get_state();
  next.tolerance_basis.reset();
  if (!adjusted.message.empty()) {
    next.experiment = adjusted.experiment;
    next.cache = std::make_shared<SettingsCache>(adjusted.cache);
  }
  history_.replace_state(std::move(next));
  if (!adjusted.message.empty()) {
    Q_EMIT content_changed();
    Q_EMIT message_posted(QString::fromStdString(adjusted.message));
  }
}

void Document::undo_edit() {
  const DocumentState previous = get_state();
  history_.undo_step();
  emit_changes(previous);
}

void Document::redo_edit() {
  const DocumentState previous = get_state();
  history_.redo_step();
  emit_changes(previous);
}

void Document::commit_state(DocumentState next, const std::string& merge_key) {
  const DocumentState previous = get_state();
  if (DocumentContent(next) != DocumentContent(previous)) {
    next.experiment.context = context_;
    next.experiment.inputs.reset();
    history_.push_state(std::move(next), merge_key);
    emit_changes(previous);
  }
}

void Document::emit_changes(const DocumentState& previous) {
  Q_EMIT state_replaced(previous);
  Q_EMIT content_changed();
}

}  // namespace levelscope::ui
