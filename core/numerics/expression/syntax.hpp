#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/numerics/expression/tokens.hpp"

namespace levelscope {

inline constexpr int kMaxExpressionDepth = 64;

/// The operator of a variable at a given time. Its children are the name and the time.
inline constexpr std::string_view kAtTime = "@";

/// A node of the syntax tree, before name resolution.
struct SyntaxNode {
  enum class Form { kNumber, kName, kCall };

  Form form = Form::kNumber;
  /// The digits, the name, or the callee. An operator is a call to its symbol, and a built-in
  /// function has its canonical name.
  std::string text;
  double value = 0;
  int column = 0;
  std::vector<SyntaxNode> children;

  bool is_call_to(std::string_view name) const { return form == Form::kCall && text == name; }
};

/// The parser needs this to disambiguate: `a(x + 1)` is a product only if `a` is a value.
enum class NameKind {
  kUndefined,
  kNumber,
  kVariable,
  kPathVariable,  ///< A variable that can be read at a given time, as in S(0.5).
  kFunction,      ///< A definition with arguments.
  kDifferential,
};
using NameClassifier = std::function<NameKind(const std::string&)>;

/// Parses all of `tokens`. Ambiguous input, such as 1/2x, throws `InputError` like any syntax
/// error. If `kinds` is empty, the more probable parse is used, which suffices for display.
SyntaxNode parse_syntax(std::span<const Token> tokens, const NameClassifier& kinds,
                        const std::string& key);

/// Calls `visit` on each node in pre-order.
void visit_nodes(const SyntaxNode& syntax, const std::function<void(const SyntaxNode&)>& visit);

}  // namespace levelscope
