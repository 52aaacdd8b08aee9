#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/numerics/expression/scope.hpp"

// The first pass over a typed system, which needs no values: it classifies each statement, and
// finds the variables and the noises. Errors throw `InputError` with the entry and the column.

namespace levelscope {

inline constexpr std::size_t kMaxEquationNoises = 64;

/// In its tokens, each differential is one name: "dt", one of `SystemOutline::noises`, or
/// `get_differential()` of an equation.
struct EquationOutline {
  std::string variable;
  bool is_logarithmic = false;  ///< The differential is that of ln `variable`.
  /// Written with derivatives, so a term without a differential is a multiple of dt.
  bool has_derivatives = false;
  std::vector<Token> left;
  std::vector<Token> right;
  int entry = 0;  ///< 1-based.

  std::string get_differential() const { return (is_logarithmic ? "dln " : "d") + variable; }
};

/// "dW1 dW2 = rho dt"
struct CorrelationOutline {
  std::size_t first;  ///< An index into `SystemOutline::noises`.
  std::size_t second;
  Definition value;
};

struct SystemOutline {
  /// One for each variable. A second-order equation for x gives one for x, and then one for x'.
  std::vector<EquationOutline> equations;
  /// In order of number if they are dW1, dW2, …, and otherwise of first use.
  StringList noises;
  std::vector<Definition> definitions;
  std::vector<Definition> initial_values;  ///< Each is named after its variable.
  std::vector<Definition> distributions;   ///< Each has the tokens of "k ~ normal(0, 1)".
  std::vector<CorrelationOutline> correlations;
  std::string key;

  StringList list_variables() const;
};

/// A name in `scope` is never white noise.
SystemOutline outline_system(const StringList& lines, const Scope& scope, const std::string& key);

}  // namespace levelscope
