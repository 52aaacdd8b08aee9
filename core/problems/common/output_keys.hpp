#pragma once

#include "core/catalogue/outputs.hpp"

namespace levelscope {

/// Adds `outputs` and `output_times` to the entries that support them, and lets every strike be a
/// list. Call it after all models and payoffs are registered.
void add_output_keys(Catalogue& catalogue);

/// Adds `outputs`, a list of names, and `output`, which selects one, to a model whose samples come
/// from outside.
void add_named_output_keys(Entry& model, const char* help);
/// The names in `model.outputs`; empty if it is unset. Throws `InputError`.
StringList read_output_names(const Table& model);
/// One output for each of `names`; none if there are no names, or `model.output` selects one.
OutputSet list_named_outputs(const Experiment& experiment, const StringList& names);
/// The index of `model.output` in `names`, or 0 if it is unset. Throws `InputError`.
std::size_t find_selected_output(const Table& model, const StringList& names);

}  // namespace levelscope
