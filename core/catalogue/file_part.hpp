#pragma once

#include "core/base/plot.hpp"
#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// How a data file was interpreted.
struct FileReport {
  StringList findings;  ///< Sentences that state the detected columns and units.
  Diagnostics diagnostics;
  Plot preview;
};

/// The part of a model or payoff for each key that may name a file.
struct FilePart {
  std::string key;
  /// The keys of the same table that specify the format when the file's labels are ambiguous.
  StringList format_keys;
  /// Requires a complete model and payoff in which `key` is a path. Throws `InputError`.
  std::function<FileReport(const Experiment&)> read_file;
};

/// The part of a model or payoff that detects valid but probably unintended values.
struct InputCheckPart {
  std::function<Diagnostics(const Experiment&)> find_warnings;  ///< Requires a complete experiment.
};

/// Null if `key` accepts no file.
const FilePart* find_file_part(const Entry& entry, std::string_view key);

/// True if the value of `key` is a non-blank string.
bool has_file_path(const Table& table, std::string_view key);
/// True if `key` accepts a file and its value is a path, as opposed to a formula.
bool has_file_path(const Table& table, const Key& key);

/// Interprets the file that the key at `path` names. `experiment` may be incomplete. Throws
/// `InputError`.
FileReport preview_file(const Experiment& experiment, std::string_view path);

/// Appends the input diagnostics of a complete model and payoff: how their files were interpreted.
void collect_input_diagnostics(const Experiment& experiment, Diagnostics& diagnostics);

}  // namespace levelscope
