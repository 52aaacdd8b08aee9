#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/numerics/expression/scope.hpp"
#include "core/numerics/expression/tokens.hpp"
#include "levelscope/errors.hpp"

// Formula parsing. Errors throw `InputError` with `key` ("model.drift"), the column, and any
// undefined names.

namespace levelscope {

Expression parse_expression(std::string_view text, const Scope& scope, const std::string& key);

/// Parses the right-hand side of a definition.
Expression parse_definition(const Definition& definition, const Scope& scope);

/// Parses the formula or number at `key` of `table`.
Expression read_expression(const Table& table, std::string_view key, const Scope& scope);

/// Parses a bracketed list of formulas, "(a, 2)", that spans all of `tokens`.
std::vector<Expression> parse_arguments(std::span<const Token> tokens, const Scope& scope,
                                        const std::string& key);

/// Calls `read` on each entry, and adds `noun` and the entry's number to any `InputError` that is
/// not located in a definition.
void read_entries(const StringList& entries, const char* noun,
                  const std::function<void(const std::string&)>& read);

/// Adds the entry number of `definition`, if it has one and `error` is not located elsewhere.
InputError locate_in_definition(const InputError& error, const Definition& definition);

InputError attach_unknown_names(const InputError& error, StringList names);

}  // namespace levelscope
