#pragma once

#include <QObject>
#include <optional>

#include "core/catalogue/catalogue.hpp"
#include "ui/session/undo_history.hpp"

namespace levelscope::ui {

struct AdjustedProblem;

/// The edited experiment, pins, comparison and figure edits, with their undo history and file.
/// It accepts invalid values and starts no jobs: see `Validator` and `RunController`.
class Document : public QObject {
  Q_OBJECT

 public:
  /// Holds the default experiment, unmodified.
  Document();

  /// The consent, workers and caches that every experiment of this document shares.
  const std::shared_ptr<Context>& get_context() const { return context_; }

  const DocumentState& get_state() const { return history_.get_state(); }
  const Experiment& get_experiment() const { return get_state().experiment; }
  const std::vector<Pin>& get_pins() const { return get_state().pins; }
  const FigureEdits& get_figure_edits() const { return get_state().figure_edits; }
  const Comparison& get_comparison() const { return get_state().comparison; }

  /// The view is saved, but changing it is not an edit.
  const WorkspaceView& get_view() const { return view_; }
  WorkspaceView& edit_view() { return view_; }
  void load_view(const WorkspaceView& view);

  const Origin& get_origin() const { return *get_state().origin; }
  /// Empty if the document was never saved.
  const QString& get_file() const { return get_origin().file; }
  void set_origin(Origin origin);
  /// Records that a study has produced plots that are not saved.
  void mark_new_study();
  bool is_modified() const;
  /// True if there are pins, a comparison, figure edits or studies, which an experiment file cannot
  /// hold.
  bool has_workspace_content() const;

  // Each of these edits is one undo step, unless it changes nothing.
  /// Sets `path` ("table.key"), or erases it if `value` is empty. `is_float`: it was typed as a
  /// float.
  void set_value(const std::string& path, const std::optional<Value>& value, bool is_float = false);
  /// Restores the settings that `kind` had when it was last selected.
  void select_kind(Role role, const std::string& kind);
  /// Adds each new name with the value 1.
  void add_parameters(const StringList& names);
  /// Applies each "table.key=value". Throws `InputError` if the result is invalid.
  void apply_overrides(const StringList& overrides);
  void edit_figure(const FigureEdit& edit);
  void set_experiment(Experiment experiment);
  void set_pins(std::vector<Pin> pins);
  void set_comparison(Comparison comparison);
  void set_value_hidden(const std::string& compared_value, bool is_hidden);

  /// Replaces the whole state, including its origin, as one undo step.
  void load_state(DocumentState state);
  /// Merges the validator's adjustments into the current undo step.
  void apply_adjustments(const AdjustedProblem& adjusted);

  bool can_undo() const { return history_.can_undo(); }
  bool can_redo() const { return history_.can_redo(); }
  void undo_edit();
  void redo_edit();

 Q_SIGNALS:
  /// An edit, undo, redo or load replaced `previous`. Emitted before `content_changed`.
  void state_replaced(const levelscope::ui::DocumentState& previous);
  /// The state or the origin changed.
  void content_changed();
  /// A document was opened with `view`, which is empty unless it is a workspace.
  void view_loaded(const levelscope::WorkspaceView& view);
  /// The experiment is about to be read, so editors must commit their pending input.
  void input_flush_requested();
  /// A slider of the form began or ended a continuous change of one value.
  void drag_changed(bool is_dragging);
  /// A transient status message about this document; an empty one clears the last.
  void message_posted(const QString& message);

 private:
  void commit_state(DocumentState next, const std::string& merge_key = {});
  void request_tolerance_rescale(DocumentState& next) const;
  void emit_changes(const DocumentState& previous);

  std::shared_ptr<Context> context_ = std::make_shared<Context>();
  UndoHistory history_;
  WorkspaceView view_;
};

}  // namespace levelscope::ui
