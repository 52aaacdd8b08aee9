#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

// The formula lexer. It normalises mathematical, spreadsheet and programming notation.

namespace levelscope {

inline constexpr std::size_t kMaxExpressionLength = 2000;
inline constexpr const char* kDecimalComma = "write decimals with a point, as in 0.5";

struct Token {
  enum class Kind { kNumber, kName, kOperator, kEnd };

  Kind kind = Kind::kEnd;
  std::string text;  ///< In ASCII: "sigma" for σ, "^" for **, "exp" for np.exp.
  double value = 0;
  int column = 0;  ///< 1-based, in characters.
  bool follows_blank = false;
};

/// The last token is `kEnd`. Throws `InputError` with `key` and the column.
std::vector<Token> scan_tokens(std::string_view text, const std::string& key);

/// The canonical spelling: "sigma1" for "σ₁". Empty unless `text` is a single name.
std::string normalise_name(std::string_view text);

/// True for "sigma" and "Phi".
bool is_greek(std::string_view name);

}  // namespace levelscope
