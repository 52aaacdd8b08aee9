#pragma once

#include <string>
#include <vector>

#include "core/catalogue/experiment.hpp"
#include "core/numerics/expression/scope.hpp"

// The table `[definitions]`: named formulas, visible to every formula of the experiment.

namespace levelscope {

/// A variable that has an equation.
struct StateVariable {
  std::string name;
  bool has_initial_value = false;  ///< The text gives it, as "X(0) = 1" does.

  bool operator==(const StateVariable&) const = default;
};

/// The part of a model's entry whose typed text declares variables, definitions and the values of
/// other keys. Each function accepts an incomplete experiment, and throws `InputError`.
struct NotationPart {
  std::vector<Definition> (*list_definitions)(const Table& model, const Scope& scope);
  /// The keys of the model that the text makes redundant.
  StringList (*list_supplied_keys)(const Experiment& experiment);
  /// The valid values of `payoff.variable`.
  StringList (*list_variables)(const Experiment& experiment);
  StringList (*list_noises)(const Experiment& experiment);
  /// In the order of the equations.
  std::vector<StateVariable> (*list_state_variables)(const Experiment& experiment) = nullptr;
};

/// Parses a key of `[definitions]`, such as "r" or "f(x)", with its value. Throws `InputError`.
Definition parse_table_definition(const std::string& signature, const Value& value);

/// Adds the table's definitions, and those in the model's text. Throws `InputError`.
void add_definitions(const Experiment& experiment, Scope& scope);

/// Throws `InputError` for a definition that no formula uses and that appears to set a key, as
/// "rate = 0.05" or "rho = -0.5" does among the equations. The tables must be complete.
void check_unused_definitions(const Experiment& experiment);

/// True if a formula reads the variable `name` at any time, as S, S_0 or S_{T/2}.
bool is_variable_used(const Experiment& experiment, const std::string& name);

/// As `NotationPart::list_supplied_keys`, but empty if the model has no such part or is invalid.
StringList list_supplied_keys(const Experiment& experiment);
/// As `NotationPart::list_variables`, but empty if the model has no such part or is invalid.
StringList list_payoff_variables(const Experiment& experiment);
/// As `NotationPart::list_noises`, but empty if the model has no such part or is invalid.
StringList list_model_noises(const Experiment& experiment);
/// As `NotationPart::list_state_variables`, but empty if the model has no such part or is invalid.
std::vector<StateVariable> list_state_variables(const Experiment& experiment);

/// The table as lines of LaTeX joined by `\\`, without the entries that fail to parse.
std::string typeset_definitions(const Experiment& experiment);

}  // namespace levelscope
