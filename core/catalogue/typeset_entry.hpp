#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// LaTeX templates for the user's formulas. `@{key}` expands to the formula in that key, and
/// `@[key]` to the same as a factor. A list gives one line per entry, with `@#` as the entry's
/// number. A line whose key is unset is omitted.
struct TypedFormulaPart {
  StringList lines;
};

/// Breaks a line of LaTeX at the newlines needed to fit the form, and removes the others.
std::string wrap_tex_line(std::string_view line);

/// The user's equations for `role`, as lines of LaTeX joined by `\\`. If there are none, or they
/// fail to parse, the entry's general formula.
std::string typeset_formula(const Experiment& experiment, Role role);

}  // namespace levelscope
