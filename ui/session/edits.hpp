#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/catalogue/labels.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/workspace.hpp"

// Pure functions that apply and validate edits of an experiment.

namespace levelscope::ui {

/// Sets `path` ("table.key"), or erases it if `value` is empty. A budget goal without a limit gets
/// the default `time_limit`.
Experiment apply_edit(const Experiment& experiment, const std::string& path,
                      const std::optional<Value>& value);

/// The element count of a list or matrix; 1 for any other value.
std::size_t count_numbers(const Value& value);

/// True if the value of `option` is the path of a numeric key.
bool is_key_reference(const Key& option);
/// True for a key reference outside chart options: its value is a bare parameter name.
bool is_parameter_reference(const Key& key, std::string_view path);
/// The variables that a chart option may name; empty if the model is invalid.
StringList list_chart_variables(const Experiment& experiment);
bool is_estimator_list(const Key& option);

/// Removes chart options that refer to a key or variable which `experiment` no longer has.
Experiment remove_stale_options(Experiment experiment);

/// Fills in default values. Omitted optional keys stay omitted, because their derived values depend
/// on the problem. Throws `InputError`.
Experiment fill_defaults(const Experiment& experiment);

/// The experiment of a run as the form holds it: with its numbers as they were written.
Experiment make_form_experiment(const Experiment& experiment);

/// The values of `payoff.parameter`: each parameter, then each differentiable key.
StringList list_varied_names(const Experiment& experiment);

struct AdjustedProblem {
  Experiment experiment;
  Problem problem;
  SettingsCache cache;
  std::string message;  ///< Describes the adjustments; empty if there were none.
};

/// Builds the problem. If the scheme or estimator is inapplicable (for example after adding dates
/// to an Asian payoff), substitutes the default one. Throws `InputError` for any other error.
AdjustedProblem make_adjusted_problem(const Experiment& experiment, const SettingsCache& cache);

/// If the quantity's magnitude differs from that of `previous`, sets its cached tolerance, or else
/// one scaled to the new magnitude.
void rescale_tolerance(AdjustedProblem& adjusted, const Experiment& previous,
                       const Control& control);

/// Fills in the experiment's defaults. Throws `InputError` if the experiment is invalid and the
/// workspace has no saved results to display.
Workspace validate_workspace(Workspace workspace);

/// Identifies the experiment's formulas, choices and names, apart from `ignored_path`. It is the
/// same for any numbers, so a slider never changes it.
std::string describe_structure(const Experiment& experiment, std::string_view ignored_path = {});

}  // namespace levelscope::ui
