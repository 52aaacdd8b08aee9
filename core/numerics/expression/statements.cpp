#include "core/numerics/expression/statements.hpp"

#include <algorithm>

#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/differentials.hpp"

namespace levelscope {
namespace {

bool is_separator(const Token& token) { return token.text == "," || token.text == ";"; }
bool is_sign(const Token& token) { return token.text == "=" || token.text == "~"; }

/// The index of the first token outside brackets that satisfies `predicate`, or else of `kEnd`.
std::size_t find_outer_token(std::span<const Token> tokens, std::size_t start,
                             bool (*predicate)(const Token&)) {
  for (int depth = 0; tokens[start].kind != Token::Kind::kEnd; ++start) {
    depth += get_depth_change(tokens[start]);
    if (depth == 0 && predicate(tokens[start])) {
      break;
    }
  }
  return start;
}

std::vector<Token> copy_side(std::span<const Token> tokens, std::size_t start, std::size_t end) {
  std::vector side(std::from_range, tokens.subspan(start, end - start));
  side.push_back({.column = tokens[end].column});
  return side;
}

/// True for "t > 0" and "0 <= t <= T".
bool is_time_range(std::span<const Token> side) {
  const auto is_inequality = [](const Token& token) {
    return token.text.starts_with('<') || token.text.starts_with('>');
  };
  const std::size_t size = side.size() - 1;
  return (size == 3 && side[0].text == "t" && side[1].text.starts_with('>') &&
          side[2].text == "0") ||
         (size == 5 && side[0].text == "0" && is_inequality(side[1]) && side[2].text == "t" &&
          is_inequality(side[3]) && side[4].text == "T");
}

}  // namespace

std::vector<Statement> split_statements(std::string_view text, const std::string& key) {
  std::vector<Token> tokens = scan_tokens(text, key);
  if (tokens.size() > 2 && (is_separator(tokens.end()[-2]) || tokens.end()[-2].text == ".")) {
    tokens.erase(tokens.end() - 2);
  }
  const std::size_t last = tokens.size() - 1;
  std::vector<Statement> statements;
  for (std::size_t start = 0; start <= last;) {
    const std::size_t sign = find_outer_token(tokens, start, is_sign);
    std::size_t end = find_outer_token(tokens, sign == last ? start : sign, is_separator);
    // A decimal comma is left for the parser to report.
    while (end < last && tokens[end + 1].kind == Token::Kind::kNumber &&
           !tokens[end + 1].follows_blank) {
      end = find_outer_token(tokens, end + 1, is_separator);
    }
    if (sign < end && sign > start) {
      statements.push_back({copy_side(tokens, start, sign), copy_side(tokens, sign + 1, end),
                            tokens[sign].text == "~"});
    } else if (start == 0) {
      return {{{}, std::move(tokens)}};
    } else if (std::vector side = copy_side(tokens, start, end); !is_time_range(side)) {
      statements.push_back({{}, std::move(side)});
    }
    start = end + 1;
  }
  return statements;
}

std::optional<Definition> match_signature(std::span<const Token> left) {
  if (left.size() < 2 || left[0].kind != Token::Kind::kName || left[0].text.contains('.')) {
    return std::nullopt;
  }
  Definition definition{strip_time_suffix(left[0].text)};
  std::size_t next = 1;
  while (left[next].text == (next == 1 ? "(" : ",") && left[next + 1].kind == Token::Kind::kName) {
    definition.arguments.push_back(left[next + 1].text);
    next += 2;
  }
  if (next > 1 && left[next++].text != ")") {
    return std::nullopt;
  }
  return left[next].kind == Token::Kind::kEnd ? std::optional(definition) : std::nullopt;
}

}  // namespace levelscope
