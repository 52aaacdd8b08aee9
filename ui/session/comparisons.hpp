#pragma once

#include <optional>

#include "core/catalogue/problem.hpp"
#include "core/files/workspace.hpp"

// What a `Comparison` can vary, and the problem for each of its values.

namespace levelscope::ui {

class Validator;

/// Each compared run has a colour of its own.
inline constexpr std::size_t kMaxComparedValues = 8;
inline constexpr const char* kSchemeKey = "scheme.kind";
inline constexpr const char* kEstimatorKey = "estimator.kind";

/// The role whose kinds `key` selects; `nullopt` for the key of a number.
std::optional<Role> find_compared_role(std::string_view key);

/// The schemes or estimators that apply, without "auto".
StringList list_comparable_kinds(const Validator& validator, Role role);

/// The estimator of `experiment` and its closest classical or quantum counterpart, such as mlmc
/// and qa-mlmc. It has no values if there is no counterpart.
Comparison make_quantum_comparison(const Validator& validator, const Experiment& experiment);

/// "Milstein" or "Volatility 0.3".
std::string format_compared_value(const Experiment& experiment, const std::string& key,
                                  const std::string& value);

/// True if `key` of the complete `experiment` equals `value`.
bool has_compared_value(const Experiment& experiment, const std::string& key,
                        const std::string& value);

/// The problem of the edited `experiment` with `key` set to `value`. Throws `InputError`.
Problem make_compared_problem(Experiment experiment, const std::string& key,
                              const std::string& value);

}  // namespace levelscope::ui
