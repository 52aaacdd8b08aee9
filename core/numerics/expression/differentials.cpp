#include "core/numerics/expression/differentials.hpp"

#include <algorithm>

#include "core/numerics/expression/brackets.hpp"

namespace levelscope {
namespace {

/// Each `accept_` method advances only if it matches. After a failed `read_`, discard the cursor.
struct TokenCursor {
  const Token& peek_token() const {
    static const Token end_token;
    return position < tokens.size() ? tokens[position] : end_token;
  }
  bool accept_token(std::string_view text) {
    return peek_token().text == text && (++position, true);
  }
  /// The number of opening brackets.
  int accept_openings() {
    int count = 0;
    for (; get_depth_change(peek_token()) > 0; ++position) {
      ++count;
    }
    return count;
  }
  bool read_closings(int count) {
    for (; count > 0 && get_depth_change(peek_token()) < 0; --count) {
      ++position;
    }
    return count == 0;
  }
  /// The name or number in ^1, ^{S} or ^{(1)}; empty if there is none.
  std::string accept_superscript() {
    TokenCursor next = *this;
    if (!next.accept_token("^")) {
      return {};
    }
    const int depth = next.accept_openings();
    const Token& index = next.peek_token();
    ++next.position;
    if (index.kind == Token::Kind::kOperator || index.text.empty() || !next.read_closings(depth)) {
      return {};
    }
    *this = next;
    return strip_time_suffix(index.text);
  }
  /// A name, without its time; empty if there is none.
  std::string read_variable() {
    const Token& name = peek_token();
    position = skip_time_argument(tokens, position + 1);
    return name.kind == Token::Kind::kName ? strip_time_suffix(name.text) : "";
  }
  bool accept_dt() {
    TokenCursor next = *this;
    const bool is_match =
        next.accept_token("dt") || (next.accept_token("d") && next.accept_token("t"));
    *this = is_match ? next : *this;
    return is_match;
  }

  std::span<const Token> tokens;
  std::size_t position;
};

bool is_logarithm(std::string_view name) { return name == "ln" || name == "log"; }

/// The X of "X", "(X)" or "(X(t))" after a logarithm, with `kLogPrefix`; empty if there is none.
std::string read_log_target(TokenCursor& cursor, int outer_depth) {
  const int depth = cursor.accept_openings();
  const std::string name = cursor.read_variable();
  return !name.empty() && cursor.read_closings(outer_depth + depth) ? std::string(kLogPrefix) + name
                                                                    : "";
}

/// Reads dX, d X, d ln X or d²X. `order` is 2 for the last.
std::optional<Differential> read_numerator(TokenCursor& cursor) {
  const Token& first = cursor.peek_token();
  if (first.kind != Token::Kind::kName || !first.text.starts_with('d')) {
    return std::nullopt;
  }
  Differential found;
  const std::string rest = first.text.substr(1);
  ++cursor.position;
  if (rest.empty()) {
    found.order = cursor.peek_token().text == "^" ? 2 : 0;
    if (found.order == 2 && cursor.accept_superscript() != "2") {
      return std::nullopt;
    }
    const int depth = cursor.accept_openings();
    const std::string name = cursor.read_variable();
    found.is_detached = !is_logarithm(name);
    found.target = found.is_detached ? (cursor.read_closings(depth) ? name : "")
                                     : read_log_target(cursor, depth);
  } else {
    TokenCursor next = cursor;
    const std::string logarithm = is_logarithm(rest) ? read_log_target(next, 0) : "";
    cursor = logarithm.empty() ? cursor : next;
    found.target = logarithm.empty() ? normalise_name(strip_time_suffix(rest)) : logarithm;
  }
  if (const std::optional<NoiseName> noise = match_brownian_motion(found);
      noise && (noise->index.empty() || !noise->is_numbered())) {
    found.superscript = cursor.accept_superscript();
    cursor.accept_token("_t");
  }
  if (found.target != "t") {
    cursor.position = skip_time_argument(cursor.tokens, cursor.position);
  }
  return found.target.empty() ? std::nullopt : std::optional(found);
}

/// Reads dX/dt, \frac{dX}{dt} or d/dt X, or the second derivative in one of these forms.
std::optional<Differential> read_quotient(TokenCursor& cursor) {
  const bool is_fraction = cursor.accept_token("frac");
  if (is_fraction && !cursor.accept_token("{")) {
    return std::nullopt;
  }
  TokenCursor after_d = cursor;
  const bool is_operator =
      after_d.accept_token("d") && after_d.peek_token().text == (is_fraction ? "}" : "/");
  std::optional<Differential> found = is_operator ? Differential() : read_numerator(cursor);
  cursor = is_operator ? after_d : cursor;
  const bool has_bar =
      is_fraction ? cursor.accept_token("}") && cursor.accept_token("{") : cursor.accept_token("/");
  if (!found || !has_bar || !cursor.accept_dt() ||
      (found->order == 2 && cursor.accept_superscript() != "2") ||
      (is_fraction && !cursor.accept_token("}"))) {
    return std::nullopt;
  }
  found->order = std::max(found->order, 1);
  found->is_detached = false;
  found->target = is_operator ? cursor.read_variable() : found->target;
  return found->target.empty() ? std::nullopt : found;
}

/// Reads X' or X''.
std::optional<Differential> read_primes(TokenCursor& cursor) {
  const std::string name = cursor.read_variable();
  if (!name.ends_with('\'')) {
    return std::nullopt;
  }
  const std::size_t stem = name.find('\'');
  return Differential{name.substr(0, stem), static_cast<int>(name.size() - stem)};
}

}  // namespace

std::optional<Differential> match_differential(std::span<const Token> tokens, std::size_t start) {
  for (const auto read : {read_quotient, read_primes, read_numerator}) {
    TokenCursor cursor{tokens, start};
    std::optional<Differential> found = read(cursor);
    if (found && (read != read_numerator || found->order == 0)) {
      found->end = cursor.position;
      return found;
    }
  }
  return std::nullopt;
}

std::optional<NoiseName> match_brownian_motion(const Differential& differential) {
  const std::string& target = differential.target;
  if (target.empty() || !std::string_view("WwBZz").contains(target[0])) {
    return std::nullopt;
  }
  NoiseName noise{"d" + target.substr(0, 1), target.substr(1)};
  if (noise.index.starts_with('_')) {
    noise.index.erase(0, 1);
  } else if (!noise.is_numbered()) {
    return std::nullopt;
  }
  // W_{1t} is W_1 at time t.
  if (noise.index.size() > 1 && noise.index.ends_with('t') &&
      noise.index.find_first_not_of("0123456789") == noise.index.size() - 1) {
    noise.index.pop_back();
  }
  noise.index += (noise.index.empty() || differential.superscript.empty() ? "" : "_") +
                 differential.superscript;
  return noise;
}

std::string strip_time_suffix(const std::string& name) {
  return name.size() > 2 && name.ends_with("_t") ? name.substr(0, name.size() - 2) : name;
}

std::size_t skip_time_argument(std::span<const Token> tokens, std::size_t start) {
  const bool has_time = start + 2 < tokens.size() && get_depth_change(tokens[start]) > 0 &&
                        tokens[start + 1].text == "t" && get_depth_change(tokens[start + 2]) < 0;
  return has_time ? start + 3 : start;
}

}  // namespace levelscope
