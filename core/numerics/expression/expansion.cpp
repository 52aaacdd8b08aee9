#include <algorithm>
#include <utility>

#include "core/base/text.hpp"
#include "core/numerics/expression/interpreter.hpp"
#include "core/numerics/expression/parser.hpp"

// The part of `Interpreter` that expands definitions.

namespace levelscope {
namespace {

/// Bounds the depth of a formula, and so the recursion of every pass over it.
constexpr std::size_t kMaxExpandedTokens = 8000;
constexpr std::size_t kMaxExpansionDepth = 64;
/// The placeholder of a function's argument while it is differentiated. No model has this many.
constexpr std::size_t kFirstPlaceholder = 1 << 14;

}  // namespace

const Definition* Interpreter::find_function(const std::string& name) const {
  const auto& definitions = scope_.get_definitions();
  auto found = definitions.find(name);
  if (found == definitions.end() && name.ends_with('\'')) {
    found = definitions.find(name.substr(0, name.find('\'')));
  }
  return found != definitions.end() && !found->second.arguments.empty() ? &found->second : nullptr;
}

NameKind Interpreter::classify_definition(const Definition& definition) {
  if (!definition.arguments.empty()) {
    return NameKind::kFunction;
  }
  // The provisional entry ends a cycle, which `expand_definition` reports.
  const auto [entry, is_new] = definition_kinds_.try_emplace(definition.name, NameKind::kNumber);
  const auto is_variable = [&](const Token& token) {
    const NameKind kind =
        token.kind == Token::Kind::kName ? classify_name(token.text) : NameKind::kNumber;
    return kind != NameKind::kNumber && kind != NameKind::kUndefined;
  };
  if (is_new && std::ranges::any_of(definition.tokens, is_variable)) {
    entry->second = NameKind::kVariable;
  }
  return entry->second;
}

Expression Interpreter::build_defined_call(const SyntaxNode& call, const Definition& definition,
                                           const Context& context) {
  const StringList& names = definition.arguments;
  const std::size_t order = call.text.size() - definition.name.size();
  require_input(call.children.size() == names.size() && (order == 0 || names.size() == 1),
                "wrong-arity", locate_node(call, context), "the definition is {}({})",
                definition.name, join_items(names, ", "));
  Bindings bindings;
  for (std::size_t i = 0; i < names.size(); ++i) {
    bindings[names[i]] = build_expression(call.children[i], context);
  }
  if (names == StringList{"t"}) {
    visit_nodes(call.children[0], [&](const SyntaxNode& part) {
      const NameKind kind = part.form == SyntaxNode::Form::kName && part.text != "t"
                                ? classify_name(part.text)
                                : NameKind::kNumber;
      require_input(kind == NameKind::kNumber || kind == NameKind::kUndefined, "ambiguous-formula",
                    locate_node(call, context),
                    "{0} is a function of time, but its argument contains {1}; for a product "
                    "write {0}(t)*(…)",
                    call.text, part.text);
    });
  }
  if (order == 0) {
    return expand_definition(call, definition, std::move(bindings), context);
  }
  const std::size_t placeholder = kFirstPlaceholder + expansion_stack_.size();
  Expression value = expand_definition(
      call, definition, {{names[0], Expression::make_variable(placeholder)}}, context);
  constexpr std::size_t kMaxOrder = 4;
  require_max_count(locate_node(call, context), order, kMaxOrder, "primes");
  for (std::size_t i = 0; i < order; ++i) {
    value = value.differentiate_by(placeholder);
  }
  return value.replace_variables(placeholder, bindings[names[0]]);
}

Expression Interpreter::expand_definition(const SyntaxNode& use, const Definition& definition,
                                          Bindings bindings, const Context& context) {
  // An argument that has a variable's name also replaces that variable in nested definitions.
  for (const auto& binding : context.bindings != nullptr ? *context.bindings : Bindings()) {
    if (classify_name(binding.first) != NameKind::kNumber &&
        scope_.get_names().contains(binding.first)) {
      bindings.insert(binding);
    }
  }
  const std::pair cache_key{definition.name, context.in_path};
  const bool is_cached = bindings.empty() && !context.is_dead_branch;
  if (const auto found = definition_values_.find(cache_key);
      is_cached && found != definition_values_.end()) {
    return found->second;
  }
  const ErrorSource source = locate_node(use, context);
  if (const auto first = std::ranges::find(expansion_stack_, definition.name);
      first != expansion_stack_.end()) {
    throw_input_error("cyclic-definition", source, "{0} is defined in terms of itself: {1} → {0}",
                      definition.name, join_items(std::span(first, expansion_stack_.end()), " → "));
  }
  expanded_token_count_ += definition.tokens.size();
  require_input(
      expanded_token_count_ <= kMaxExpandedTokens && expansion_stack_.size() < kMaxExpansionDepth,
      "too-large", source, "definitions may expand to at most {} symbols, and nest at most {} deep",
      kMaxExpandedTokens, kMaxExpansionDepth);
  expansion_stack_.push_back(definition.name);
  SyntaxNode syntax;
  Expression value;
  try {
    const auto classify = [&](const std::string& name) {
      return bindings.contains(name) ? NameKind::kVariable : classify_name(name);
    };
    syntax = parse_syntax(definition.tokens, classify, definition.key);
    value = build_expression(syntax, {&definition.key, &bindings,
                                      context.use_column > 0 ? context.use_column : use.column,
                                      context.in_path, context.is_dead_branch});
  } catch (const InputError& error) {
    StringList unknown = error.get_location().unknown_names;
    find_unknown_names(syntax, unknown);
    std::erase_if(unknown, [&](const std::string& name) { return bindings.contains(name); });
    throw attach_unknown_names(locate_in_definition(error, definition), unknown);
  }
  expansion_stack_.pop_back();
  if (is_cached) {
    definition_values_.emplace(cache_key, value);
  }
  return value;
}

}  // namespace levelscope
