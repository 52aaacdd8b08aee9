#pragma once

#include <functional>
#include <memory>

#include "core/catalogue/problem.hpp"

// Every key that is set is used or rejected. A key is used if its value is read while the problem
// is built. An estimator reads its keys later, so each is used unless its declaration says not.

namespace levelscope {

/// The part of an estimator for a key that it reads on some problems only.
struct KeyConditionPart {
  std::string key;
  std::function<bool(const Problem&)> is_read;
  std::string requirement;  ///< As `Key::requirement`.
};

/// Records which values of an experiment's tables, and of their copies, are read.
class ReadTracker {
 public:
  explicit ReadTracker(Experiment& experiment);

  /// Ends the recording, and restores the observers that `experiment` had.
  void stop_tracking(Experiment& experiment);
  bool was_read(const std::string& path) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// False if the other values of `table` make `key` irrelevant, so that a form hides it.
bool is_key_visible(const Entry& entry, const Table& table, const Key& key);

/// Throws "unused-key" for a non-default value of `input` that `problem` does not use, and for an
/// unused parameter with the name of a key, unless `input` is derived or allows it. Lists those
/// that it allows in the `[unused]` table of `problem`.
void check_unused_keys(const Experiment& input, const ReadTracker& reads, Problem& problem);

/// The paths in `[unused]`.
StringList list_allowed_unused(const Experiment& experiment);
/// Replaces the paths in `[unused]`, or removes the table if there are none.
void set_allowed_unused(Experiment& experiment, StringList paths);

/// Lists in `[unused]` exactly the values that a form keeps out of sight: the hidden keys, and the
/// parameters that a change of kind has left unused.
void allow_hidden_keys(Experiment& experiment);
/// Adds to `[unused]` every path that `check_unused_keys` could reject.
void allow_all_unused(Experiment& experiment);

}  // namespace levelscope
