#pragma once

#include <functional>
#include <string>

#include "core/catalogue/experiment_text.hpp"

namespace levelscope {

struct Entry;

/// Throws `InputError`.
Experiment read_experiment(const std::string& file);

/// Paths are made relative to the directory of `file`, or absolute if `file` is empty.
std::string format_experiment_toml(const Experiment& experiment, const std::string& file = {});
/// Replaces the file atomically.
void write_experiment(const Experiment& experiment, const std::string& file);

/// Returns `experiment` with `rewrite` applied to each path, including a list element, such as a
/// command argument, that names an existing file.
Experiment rewrite_paths(const Experiment& experiment,
                         const std::function<std::string(const std::string&)>& rewrite);

/// The entry that describes the table `name`: that of its `kind`, or the chart of that name.
const Entry* find_table_entry(const Experiment& experiment, const std::string& name);
/// The tables in the order of a saved file.
StringList list_ordered_tables(const Experiment& experiment);
/// `kind`, then the keys in the entry's own order, then any others.
StringList list_ordered_keys(const Table& table, const Entry* entry);

}  // namespace levelscope
