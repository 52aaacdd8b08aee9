#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/numerics/expression/expression.hpp"
#include "core/numerics/expression/tokens.hpp"
#include "levelscope/table.hpp"

namespace levelscope {

/// A named formula. It is parsed in the scope of each use, so it may read that scope's variables.
struct Definition {
  std::string name;
  StringList arguments;  ///< {"x"} for "f(x) = …".
  std::vector<Token> tokens;
  std::string key;  ///< For errors.
  int entry = 0;    ///< 1-based, if it is an entry of the list at `key`.
};

/// The meaning of time in a formula.
struct Timeline {
  std::optional<std::size_t> variable;  ///< That of `t`, unless `t` is a constant.
  double maturity = 0;
  bool has_dates = false;  ///< `t` takes only the values of a list of dates.
  /// In a payoff, returns `value` at `time`, for S(0.5). An `InputError` that it throws receives
  /// the column of the use.
  std::function<Expression(const Expression& value, const Expression& time)> read_value;
  /// If set, called for each use of `t` outside the scope's functions, with its column.
  std::function<void(int column)> report_outer_time;
};

/// The symbol table of a formula. "σ" and "sigma" are the same name; names are case-sensitive.
class Scope {
 public:
  enum class Kind { kVariable, kAlias, kParameter, kConflict };
  struct Symbol {
    Expression value;
    Kind kind = Kind::kVariable;
    /// Of a parameter: the value of the alias that has the same name.
    std::optional<Expression> shadowed = {};
  };
  /// A caller-defined unary function, such as `lowest(f)`. It is called for each use, innermost
  /// first. An `InputError` that it throws receives the column of the use.
  using Function = std::function<Expression(const Expression& argument)>;

  Scope() = default;
  /// `variables[i]` names variable i.
  explicit Scope(const StringList& variables);

  /// Defines a model variable. Using it is an error if a parameter has the same name.
  Scope& add_variable(std::string_view name, const Expression& value);
  /// Defines one of several names for `value`, such as `S` for the price. A variable shadows it. A
  /// parameter does so only if `value` is constant, or in a formula that uses another of its names.
  Scope& add_alias(std::string_view name, const Expression& value);
  /// Defines a user parameter. A second call replaces `value`.
  Scope& add_parameter(std::string_view name, const Expression& value);
  Scope& add_function(std::string_view name, Function function);
  /// Using it is an error if a variable or a parameter has the same name.
  Scope& add_definition(Definition definition);

  const std::map<std::string, Symbol, std::less<>>& get_names() const { return names_; }
  const std::map<std::string, Function, std::less<>>& get_functions() const { return functions_; }
  const std::map<std::string, Definition, std::less<>>& get_definitions() const {
    return definitions_;
  }
  /// True for a variable, an alias, a parameter or a definition.
  bool has_name(std::string_view name) const {
    return names_.contains(name) || definitions_.contains(name);
  }

  Timeline timeline;

 private:
  std::map<std::string, Symbol, std::less<>> names_;
  std::map<std::string, Function, std::less<>> functions_;
  std::map<std::string, Definition, std::less<>> definitions_;
};

}  // namespace levelscope
