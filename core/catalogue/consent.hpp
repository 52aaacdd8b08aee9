#pragma once

#include <optional>
#include <string>

#include "core/catalogue/experiment.hpp"

// An experiment can name a program, and a file can come from anyone. Consent exists only in a
// `Context`, which is never saved, so no file can grant it.

namespace levelscope {

/// The exact command line and working directory of a program.
struct Launch {
  StringList command;
  std::string directory;  ///< Absolute.

  bool operator==(const Launch&) const = default;
};

/// The part of a model that starts programs.
struct LaunchPart {
  Launch (*make_launch)(const Experiment&);  ///< Requires a complete model.
  void (*terminate_all)(Context&);
  /// The paths that may be files of the program. Requires a complete model.
  StringList (*list_files)(const Experiment&);
};

/// The launch that `experiment` needs and its context has not allowed; `nullopt` if it may run.
std::optional<Launch> find_blocked_launch(const Experiment& experiment);
/// `LaunchPart::list_files`; empty if `experiment` has no program, or is invalid.
StringList list_program_files(const Experiment& experiment);
/// Throws `InputError` unless `context` allows `launch`. Call it before starting a program.
void require_consent(Context& context, const Launch& launch);

void allow_launch(Context& context, const Launch& launch);
/// Implements --allow-program.
void allow_all_programs(Context& context);

/// Terminates the idle programs of `context` now, and busy ones once they respond or are stopped.
void terminate_programs(Context& context);

/// `word` in quotes, with an escape for every character that could hide or reorder others.
std::string quote_escaped(const std::string& word);
/// The command as a list: ["python3", "my model.py"]
std::string format_command(const Launch& launch);

}  // namespace levelscope
