#pragma once

#include <QString>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/figure_edit.hpp"
#include "core/catalogue/settings_cache.hpp"
#include "core/files/experiment_patch.hpp"
#include "core/files/workspace.hpp"

namespace levelscope::ui {

class ExperimentRun;
struct EquationSession;

/// A frozen run, which stays on the charts after edits.
struct Pin {
  std::string name;
  int colour = 0;
  bool visible = true;
  std::shared_ptr<ExperimentRun> run;

  bool operator==(const Pin& other) const = default;
};

/// The state that is saved; a change of it marks the document as modified.
struct DocumentContent {
  Experiment experiment;  ///< As edited in the form; may be invalid.
  std::vector<Pin> pins;
  FigureEdits figure_edits;
  Comparison comparison;
  StringList hidden_values;  ///< The values of `comparison` whose runs are not drawn.

  bool operator==(const DocumentContent& other) const = default;
};

enum class FileKind { kExperiment, kWorkspace };

/// The document's file, as of the last open or save.
struct Origin {
  QString file;  ///< Empty if the document was never saved.
  FileKind kind = FileKind::kExperiment;
  std::size_t content_hash = 0;          ///< Detects external modification.
  std::optional<DocumentContent> saved;  ///< Unset for recovered, unsaved content.
  bool has_new_study = false;
  /// The experiment file that was last opened or saved, whose comments a save preserves.
  std::optional<ExperimentSource> source;
};

/// The state that undo restores.
struct DocumentState : DocumentContent {
  std::shared_ptr<const SettingsCache> cache = std::make_shared<SettingsCache>();
  /// The experiment that the tolerance was chosen for; set while a rescale is pending.
  std::shared_ptr<const Experiment> tolerance_basis;
  std::shared_ptr<const EquationSession> equation_session;
  /// Shared by all states since the file was opened: Save As renames them all, and undoing Open
  /// restores the previous file name.
  std::shared_ptr<Origin> origin = std::make_shared<Origin>();
};

class UndoHistory {
 public:
  const DocumentState& get_state() const { return states_[index_]; }

  /// Consecutive pushes with the same `merge_key`, as in a slider drag, form one undo step.
  void push_state(DocumentState next, const std::string& merge_key = {});
  /// Replaces the current state without adding an undo step.
  void replace_state(DocumentState next) { states_[index_] = std::move(next); }

  bool can_undo() const { return index_ > 0; }
  bool can_redo() const { return index_ + 1 < states_.size(); }
  void undo_step();
  void redo_step();

 private:
  std::deque<DocumentState> states_{DocumentState()};
  std::size_t index_ = 0;
  std::string merge_key_;
  double last_push_seconds_ = 0;
};

}  // namespace levelscope::ui
