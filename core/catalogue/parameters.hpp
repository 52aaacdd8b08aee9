#pragma once

#include "core/catalogue/experiment.hpp"
#include "core/catalogue/key.hpp"
#include "core/numerics/expression/scope.hpp"

// The table `[parameters]`: user-defined constants, visible to every formula of the experiment.

namespace levelscope {

/// Each parameter as a constant. The caller adds the formula's variables, and `variables[i]`, if
/// given, names variable i.
Scope make_scope(const Experiment& experiment, const StringList& variables = {});

/// Converts every value to a number. Throws `InputError` for a name that is not an identifier.
Table complete_parameters(const Table& parameters);

/// The text of every token in the formulas of the model, the payoff and the definitions.
StringList list_formula_tokens(const Experiment& experiment);

/// True if a formula of the model or payoff contains the identifier `name`.
bool is_parameter_used(const Experiment& experiment, const std::string& name);

/// True for a program, which receives every parameter.
bool reads_all_parameters(const Experiment& experiment);

/// Throws `InputError` for a parameter that `changed` adds and no formula uses: a probable typo.
void check_unused_parameters(const Experiment& original, const Experiment& changed);

/// A parameter as a key of the form, with a slider around its value.
Key make_parameter_key(const std::string& name, double value);

struct NumberKey {
  std::string path;
  Key key;
  double value = 0;
};

/// The parameters, then the keys with numeric values: everything that a study can vary.
std::vector<NumberKey> list_number_keys(const Experiment& input);

}  // namespace levelscope
