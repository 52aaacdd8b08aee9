#pragma once

#include <optional>

#include "core/base/figure_edit.hpp"
#include "core/base/plot.hpp"
#include "core/catalogue/experiment.hpp"
#include "core/catalogue/settings_cache.hpp"

// A workspace stores runs and their results as versioned JSON. Readers throw `InputError`.

namespace levelscope {

inline constexpr int kWorkspaceFormat = 2;
inline constexpr const char* kWorkspaceExtension = ".levelscope";

struct PinnedRun {
  std::string name;
  Experiment experiment;
  Result result;   ///< Every field is saved except `samples`.
  int colour = 0;  ///< A palette index.
  bool visible = true;
  double reference = kUnknown;
  std::vector<Plot> plots;  ///< Charts that are not derived from `result`.
};

/// A live comparison: the edited experiment is also run with `key` set to each of `values`.
struct Comparison {
  std::string key;    ///< "table.key", such as "scheme.kind"; empty if nothing is compared.
  StringList values;  ///< As they are written after "=" in an override.

  bool operator==(const Comparison& other) const = default;
};

/// What the window shows.
struct WorkspaceView {
  std::string page;   ///< The name of the tab; empty for the first.
  StringList charts;  ///< The selected chart of each page that has a list.
  bool has_sensitivities = false;
};

struct Workspace {
  Experiment experiment;  ///< The last valid experiment in the form.
  std::vector<PinnedRun> runs;
  std::optional<PinnedRun> current;  ///< The unpinned run of `experiment`, if it has ended.
  FigureEdits figures;
  /// The contents of the form, if they fail validation.
  std::optional<Experiment> edited_experiment;
  SettingsCache settings_cache;
  Comparison comparison;
  std::vector<PinnedRun> compared_runs;  ///< Each is named by its entry of `comparison.values`.
  WorkspaceView view;
};

/// Detects a workspace from `text` alone, regardless of the file extension.
bool is_workspace(std::string_view text);

Workspace parse_workspace(std::string_view text, const std::string& file = {});
/// Reads either kind of file. An experiment becomes a workspace with no runs.
Workspace read_workspace(const std::string& file);

/// Paths are made relative to the directory of `file`, or absolute if `file` is empty.
std::string format_workspace_json(const Workspace& workspace, const std::string& file = {});
/// Replaces the file atomically, or throws `std::runtime_error`.
void write_workspace(const Workspace& workspace, const std::string& file);

}  // namespace levelscope
