#pragma once

#include <string>
#include <vector>

#include "core/numerics/expression/outline.hpp"

// The second pass over a typed system: it solves each equation for its own differential, as
// "dX = a dt + b dW1 + c dW2". Errors throw `InputError` with the entry and the column.

namespace levelscope {

struct ParsedEquation {
  Expression drift;
  std::vector<Expression> noises;  ///< The coefficient of each of `SystemOutline::noises`.
  bool is_stratonovich = false;    ///< True if the equation contains "∘ dW".
};

/// One for each of `outline.equations`. `scope` must define their variables and `t`. An equation
/// may use the differential of an earlier one.
std::vector<ParsedEquation> parse_equations(const SystemOutline& outline, const Scope& scope);

}  // namespace levelscope
