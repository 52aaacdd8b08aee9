#pragma once

#include <string>
#include <vector>

#include "ui/session/undo_history.hpp"

// Pinning and listing runs.

namespace levelscope::ui {

class Document;
class LiveRun;
class RunController;

/// With the current run, this equals the number of distinct colour and marker pairs.
inline constexpr std::size_t kMaxPins = 15;

enum class RunRole { kPinned, kCompared, kCurrent };

/// A run as the charts and tables show it.
struct ListedRun {
  std::string name;
  int colour = 0;
  bool visible = true;
  RunRole role = RunRole::kCurrent;
  std::string value;                      ///< Of a compared run.
  std::shared_ptr<ExperimentRun> run;     ///< Its result is displayed.
  std::shared_ptr<ExperimentRun> latest;  ///< Its jobs run. It differs until it has data.
  std::shared_ptr<LiveRun> live;          ///< Null for a pin.
  bool is_current = false;                ///< `latest` is the run of the form.
  /// The files of `run` have changed, or it should follow the form and has another content hash.
  bool is_stale = false;
  bool is_latest_stale = false;  ///< The same for `latest`.

  bool operator==(const ListedRun& other) const = default;
};

/// Null if `run` is not pinned.
const Pin* find_pin(const std::vector<Pin>& pins, const ExperimentRun& run);
/// The pin whose experiment equals `experiment`, ignoring chart options; null if there is none.
const Pin* find_pin_by_experiment(const std::vector<Pin>& pins, const Experiment& experiment);

/// The palette index of the live run `index`: the pins' colours are skipped.
int find_live_colour(const std::vector<Pin>& pins, std::size_t index);

/// The visible subset of `runs`, or else the current run.
std::vector<ListedRun> filter_visible_runs(std::vector<ListedRun> runs);

/// A key whose value differs between runs, with each run's formatted value.
struct Difference {
  std::string label;
  bool is_choice = false;  ///< If true, the values are shown without `label`.
  std::vector<std::optional<std::string>> values;  ///< Empty for a run that lacks the key.
};

/// Omits keys that differ only because the model, payoff, scheme or estimator kind differs.
std::vector<Difference> find_differences(const std::vector<ListedRun>& runs);

/// Legend labels. A run with a default name gets its differing values as a suffix.
StringList make_legend_names(const std::vector<ListedRun>& runs);
/// `name`, with "(out of date)" if `is_stale`.
std::string append_stale_label(const std::string& name, bool is_stale);

/// Pins the current run. An unfinished run continues.
void pin_current_run(Document& document, const RunController& controller);

/// The data and program files of the edited experiment, the pins and the cached settings.
StringList list_document_inputs(const Document& document);
/// `list_document_inputs`, and the file that was opened or saved.
StringList list_document_files(const Document& document);

}  // namespace levelscope::ui
