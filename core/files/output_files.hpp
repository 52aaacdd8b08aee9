#pragma once

#include "core/catalogue/experiment.hpp"

// The check that precedes every save and export, before any file is written.

namespace levelscope {

/// `list_input_files`, and the experiment, workspace or lesson file itself.
StringList list_protected_files(const Experiment& experiment);

/// True if both paths lead to one file, by any spelling or link. The file need not exist.
bool is_same_file(const std::string& first, const std::string& second);

/// Returns those of `outputs` that exist, which need the user's consent. Throws `InputError` with
/// the code "output-is-input" if one is among `inputs`, or "file-unwritable" if one cannot be
/// replaced.
StringList check_output_files(const StringList& outputs, const StringList& inputs);

/// Throws `InputError` with the code "output-exists" unless `replaced_files` is empty.
void require_no_replacement(const StringList& replaced_files);

/// `file`, followed by its target if it is a symbolic link.
std::string describe_output_file(const std::string& file);

}  // namespace levelscope
