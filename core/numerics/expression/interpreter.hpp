#pragma once

#include <map>
#include <string>
#include <utility>

#include "core/base/validation.hpp"
#include "core/numerics/expression/scope.hpp"
#include "core/numerics/expression/syntax.hpp"

namespace levelscope {

/// Converts syntax trees to `Expression`s, resolving names in a scope. Throws `InputError`.
class Interpreter {
 public:
  Interpreter(const Scope& scope, const std::string& key) : scope_(scope), key_(key) {}

  NameKind classify_name(const std::string& name);
  /// Appends to `names`, in order, the undefined names that a parameter could define.
  void find_unknown_names(const SyntaxNode& syntax, StringList& names);
  Expression build_expression(const SyntaxNode& node) { return build_expression(node, {&key_}); }
  /// Call after the last `build_expression` of a formula. Rejects a name that is both a parameter
  /// and an alias, unless the formula has read the alias's value under another name.
  void check_shadowing() const;
  ErrorSource locate_node(const SyntaxNode& node) const { return locate_node(node, {&key_}); }

 private:
  using Bindings = std::map<std::string, Expression, std::less<>>;

  struct Context {
    const std::string* key;
    const Bindings* bindings = nullptr;  ///< The arguments of the enclosing definitions.
    int use_column = 0;           ///< Of the outermost definition that is being expanded, or 0.
    bool in_path = false;         ///< Inside a function defined by the scope.
    bool is_dead_branch = false;  ///< In an unselected branch.
  };

  /// A name with a time as its subscript, such as S_T.
  struct TimedName {
    std::string variable;
    std::string time;
  };

  static ErrorSource locate_node(const SyntaxNode& node, const Context& context) {
    return {*context.key, {.column = node.column}};
  }

  NameKind classify_definition(const Definition& definition);
  std::optional<TimedName> split_time(const std::string& name);
  /// The definition that a call of `name` expands: that of V, for the derivative V'.
  const Definition* find_function(const std::string& name) const;

  [[noreturn]] void throw_unknown_name(const SyntaxNode& name, const Context& context) const;
  [[noreturn]] void throw_invalid_call(const SyntaxNode& call, const Context& context) const;
  void check_call(const SyntaxNode& call, const std::vector<Expression>& arguments,
                  const Expression& value, const Context& context) const;
  void check_equality(const SyntaxNode& call, const Expression& gap, const Context& context) const;

  Expression build_expression(const SyntaxNode& syntax, const Context& context);
  Expression build_name(const SyntaxNode& name, const Context& context);
  Expression build_timed_name(const SyntaxNode& name, const TimedName& parts,
                              const Context& context);
  Expression build_value_at(const SyntaxNode& name, const Expression& time, const Context& context);
  Expression build_built_in_call(const SyntaxNode& call, const Context& context);
  Expression build_path_call(const SyntaxNode& call, const Scope::Function& function,
                             const Context& context);
  Expression build_defined_call(const SyntaxNode& call, const Definition& definition,
                                const Context& context);
  Expression expand_definition(const SyntaxNode& use, const Definition& definition,
                               Bindings bindings, const Context& context);

  const Scope& scope_;
  const std::string& key_;
  std::map<std::string, NameKind> definition_kinds_;
  /// By name and `Context::in_path`.
  std::map<std::pair<std::string, bool>, Expression> definition_values_;
  StringList expansion_stack_;
  std::size_t expanded_token_count_ = 0;
  VariableSet read_variables_;
  /// The value of each shadowed alias whose name was used, with the error to report.
  std::vector<std::pair<Expression, InputError>> shadowed_uses_;
};

}  // namespace levelscope
