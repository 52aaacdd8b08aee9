#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/numerics/expression/scope.hpp"

namespace levelscope {

/// "left = right" or "left ~ right". Each side ends with `kEnd`.
struct Statement {
  std::vector<Token> left;  ///< Empty if there is no sign.
  std::vector<Token> right;
  bool is_distribution = false;  ///< The sign is "~".
};

/// Splits "dX = dW, X(0) = 1." at its separators, and drops its final punctuation and any condition
/// such as "t > 0". Throws `InputError`.
std::vector<Statement> split_statements(std::string_view text, const std::string& key);

/// The name and the arguments of "r", "r_t" or "f(x, y)"; nothing for any other `left` side.
std::optional<Definition> match_signature(std::span<const Token> left);

}  // namespace levelscope
