#include "core/numerics/expression/parser.hpp"

#include <utility>

#include "core/numerics/expression/interpreter.hpp"

namespace levelscope {
namespace {

/// Returns the formula or, if `is_list`, its arguments.
std::vector<Expression> parse_expressions(std::span<const Token> tokens, bool is_list,
                                          const Scope& scope, const std::string& key) {
  Interpreter interpreter(scope, key);
  const SyntaxNode syntax = parse_syntax(
      tokens, [&](const std::string& name) { return interpreter.classify_name(name); }, key);
  require_input(!is_list || syntax.is_call_to(tokens[0].text), "syntax-error",
                interpreter.locate_node(syntax), "expected only a bracketed list of arguments");
  std::vector<Expression> values;
  try {
    for (const SyntaxNode& part : is_list ? std::span(syntax.children) : std::span(&syntax, 1)) {
      values.push_back(interpreter.build_expression(part));
    }
  } catch (const InputError& error) {
    StringList unknown = error.get_location().unknown_names;
    interpreter.find_unknown_names(syntax, unknown);
    throw attach_unknown_names(error, unknown);
  }
  interpreter.check_shadowing();
  return values;
}

}  // namespace

Expression parse_expression(std::string_view text, const Scope& scope, const std::string& key) {
  return parse_expressions(scan_tokens(text, key), false, scope, key)[0];
}

Expression parse_definition(const Definition& definition, const Scope& scope) {
  try {
    return parse_expressions(definition.tokens, false, scope, definition.key)[0];
  } catch (const InputError& error) {
    throw locate_in_definition(error, definition);
  }
}

Expression read_expression(const Table& table, std::string_view key, const Scope& scope) {
  if (const auto* number = std::get_if<double>(table.find_value(key))) {
    return *number;
  }
  return parse_expression(table.get_string(key), scope, table.get_path(key));
}

std::vector<Expression> parse_arguments(std::span<const Token> tokens, const Scope& scope,
                                        const std::string& key) {
  // Parses them as the arguments of a function whose name the lexer cannot produce.
  std::vector<Token> call{{Token::Kind::kName, "argument list", 0, tokens[0].column}};
  call.append_range(tokens);
  return parse_expressions(call, true, scope, key);
}

void read_entries(const StringList& entries, const char* noun,
                  const std::function<void(const std::string&)>& read) {
  for (std::size_t i = 0; i < entries.size(); ++i) {
    try {
      read(entries[i]);
    } catch (const InputError& error) {
      if (error.get_location().entry > 0 || error.get_key().starts_with("definitions.")) {
        throw;
      }
      throw make_entry_error(error, error.get_key(), i, noun);
    }
  }
}

InputError locate_in_definition(const InputError& error, const Definition& definition) {
  const bool is_own =
      definition.entry > 0 && error.get_key() == definition.key && error.get_location().entry == 0;
  return is_own ? make_entry_error(error, definition.key, definition.entry - 1,
                                   definition.key.ends_with("parameters") ? "entry" : "equation")
                : error;
}

InputError attach_unknown_names(const InputError& error, StringList names) {
  Location location = error.get_location();
  location.unknown_names = std::move(names);
  return {error.get_code(), error.get_key(), error.get_reason(), location};
}

}  // namespace levelscope
