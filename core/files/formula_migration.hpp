#pragma once

#include "core/catalogue/experiment.hpp"

// Steps of `migrate_experiment` for names and brackets whose meaning format 1 chose silently.

namespace levelscope {

inline constexpr const char* kRenamedSuffix = "_value";

/// Appends `kRenamedSuffix` to a parameter and to its uses. Does nothing if the parameter is absent
/// or the new name is taken.
void rename_parameter(Experiment& experiment, const std::string& name);

/// Sets `payoff.variable` of a built-in payoff on a system to the first variable.
void select_first_variable(Experiment& experiment);

/// Rewrites S(t), S(T), S_t and S_T as S wherever they would now suggest different times.
void keep_final_values(Experiment& experiment);

/// Replaces `t` by `T` in a payoff, outside the functions of the path. A parameter T is renamed.
void replace_outer_time(Experiment& experiment);

/// Inserts `*` before each bracket that was a factor, and would now be a time or an error.
void mark_products(Experiment& experiment);

/// Renames each parameter that shadowed a variable.
void rename_shadowing_parameters(Experiment& experiment);

}  // namespace levelscope
