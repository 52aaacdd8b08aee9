#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/numerics/expression/expression.hpp"

namespace levelscope {

/// A function or operator available in every formula.
struct BuiltIn {
  static constexpr std::size_t kVariadic = 1000;

  std::string_view name;
  std::string_view aliases;  ///< In lower case, each delimited by spaces.
  std::size_t min_arity;
  std::size_t max_arity;
  Expression (*value)(const std::vector<Expression>& arguments);
};

/// Case-insensitive lookup by name, alias or operator symbol; null if not found.
const BuiltIn* find_built_in(std::string_view name);

/// The canonical function names, for messages.
std::vector<std::string> list_built_in_names();

}  // namespace levelscope
