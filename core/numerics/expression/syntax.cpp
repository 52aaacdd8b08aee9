#include "core/numerics/expression/syntax.hpp"

#include <algorithm>
#include <format>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/functions.hpp"

namespace levelscope {
namespace {

template <class... Parts>
SyntaxNode make_call(std::string_view name, int column, Parts... parts) {
  SyntaxNode call{SyntaxNode::Form::kCall, std::string(name), 0, column};
  (call.children.push_back(std::move(parts)), ...);
  return call;
}

/// Recursive descent with one method per precedence level, lowest first.
class SyntaxParser {
 public:
  SyntaxParser(std::span<const Token> tokens, const NameClassifier& kinds, const std::string& key)
      : tokens_(tokens), key_(key), kinds_(kinds), is_spreadsheet_(accept_token("=")) {}

  SyntaxNode parse_formula() {
    SyntaxNode syntax = parse_conditional();
    if (!is_kind_next(kEnd)) {
      throw_unexpected("an operator");
    }
    return syntax;
  }

 private:
  using enum Token::Kind;
  using Rule = SyntaxNode (SyntaxParser::*)();

  /// The position is clamped to the first and last tokens.
  const Token& peek_token(int ahead = 0) const {
    return tokens_[std::clamp(position_ + ahead, 0, static_cast<int>(tokens_.size()) - 1)];
  }
  bool is_kind_next(Token::Kind kind, int ahead = 0) const {
    return peek_token(ahead).kind == kind;
  }
  const Token& consume_token() { return ++position_, peek_token(-1); }

  /// Matches an operator, or a keyword such as "and" case-insensitively.
  bool is_next(std::string_view text, int ahead = 0) const {
    return !is_kind_next(kNumber, ahead) && to_lower(peek_token(ahead).text) == text;
  }
  bool is_any_next(std::initializer_list<std::string_view> texts) const {
    return std::ranges::any_of(texts, [&](std::string_view text) { return is_next(text); });
  }
  bool accept_token(std::string_view text) { return is_next(text) && (consume_token(), true); }
  void expect_token(std::string_view text) {
    if (!accept_token(text)) {
      throw_unexpected(std::format(R"("{}")", text));
    }
  }

  bool is_decimal_comma_next() const {
    return is_next(",") && is_kind_next(kNumber, -1) && !peek_token().follows_blank &&
           is_kind_next(kNumber, 1) && !peek_token(1).follows_blank;
  }

  ErrorSource locate_column(int column) const { return {key_, {.column = column}}; }

  [[noreturn]] void throw_unexpected(std::string_view expected) const {
    const Token& next = peek_token();
    const ErrorSource source = locate_column(next.column);
    require_input(next.kind != kEnd, "unexpected-end", source,
                  "the formula ends where {} is expected", expected);
    require_input(!is_decimal_comma_next(), "decimal-comma", source, kDecimalComma);
    const char* hint = is_next("%") ? "; for a remainder write mod(a, b)" : "";
    hint = is_next("=") ? "; write only the right-hand side, or use == to compare" : hint;
    hint = is_next(":") ? "; there are no arrays: in a payoff, S(0.5) is S at time 0.5" : hint;
    hint = is_next("]") && is_next("[", -1)
               ? "; there are no arrays: in a payoff, highest(f) and lowest(f) read the path"
               : hint;
    throw_input_error("syntax-error", source, R"(expected {} but found "{}"{})", expected,
                      next.text, hint);
  }

  /// All recursion goes through this depth check.
  SyntaxNode parse_nested(Rule rule) {
    if (++depth_ >= kMaxExpressionDepth) {
      throw_input_error("too-deep", locate_column(peek_token().column),
                        "a formula may nest at most {} deep", kMaxExpressionDepth);
    }
    SyntaxNode syntax = (this->*rule)();
    --depth_;
    return syntax;
  }

  NameKind classify_token(const Token& token) const {
    return kinds_ && token.kind == kName ? kinds_(token.text) : NameKind::kUndefined;
  }

  void reject_ambiguity(int column, std::string_view remedy) const {
    require_input(!kinds_, "ambiguous-formula", locate_column(column), "ambiguous formula; {}",
                  remedy);
  }

  /// "c ? a : b" and "a if c else b".
  SyntaxNode parse_conditional() {
    SyntaxNode first = parse_chain("or", &SyntaxParser::parse_conjunction);
    const int column = peek_token().column;
    const bool is_ternary = is_next("?");
    if (!accept_token("?") && !accept_token("if")) {
      return first;
    }
    SyntaxNode second = parse_nested(&SyntaxParser::parse_conditional);
    expect_token(is_ternary ? ":" : "else");
    if (!is_ternary) {
      std::swap(first, second);
    }
    return make_call("if", column, std::move(first), std::move(second),
                     parse_nested(&SyntaxParser::parse_conditional));
  }

  SyntaxNode parse_chain(std::string_view word, Rule rule) {
    SyntaxNode left = (this->*rule)();
    while (is_next(word)) {
      const int column = consume_token().column;
      left = make_call(word, column, std::move(left), (this->*rule)());
    }
    return left;
  }

  SyntaxNode parse_conjunction() { return parse_chain("and", &SyntaxParser::parse_negation); }

  SyntaxNode parse_negation() {
    const int column = peek_token().column;
    const bool is_word = is_kind_next(kName) && !is_next("(", 1);
    return is_word && accept_token("not")
               ? make_call("not", column, parse_nested(&SyntaxParser::parse_negation))
               : parse_comparison();
  }

  /// 1 < x < 2 is 1 < x and x < 2. A single = compares only in brackets, so "y = 2x" is an error.
  SyntaxNode parse_comparison() {
    SyntaxNode left = parse_sum();
    SyntaxNode all;
    char direction = 0;
    while (is_any_next({"<", "<=", ">", ">=", "==", "!="}) || (depth_ > 0 && is_next("="))) {
      const Token& sign = consume_token();
      if (direction != 0 && (sign.text[0] != direction || direction == '=' || direction == '!')) {
        reject_ambiguity(sign.column, R"(join these comparisons with "and")");
      }
      SyntaxNode right = parse_sum();
      SyntaxNode link =
          make_call(sign.text == "=" ? "==" : sign.text, sign.column, std::move(left), right);
      all = direction == 0 ? std::move(link)
                           : make_call("and", sign.column, std::move(all), std::move(link));
      direction = sign.text[0];
      left = std::move(right);
    }
    return direction == 0 ? std::move(left) : std::move(all);
  }

  SyntaxNode parse_sum() {
    SyntaxNode total = parse_term();
    while (is_next("+") || is_next("-")) {
      const Token& sign = consume_token();
      total = make_call(sign.text, sign.column, std::move(total), parse_term());
    }
    return total;
  }

  /// True before an implicit multiplication, as in 2x. A number never starts one: "1 000".
  bool is_factor_next() const {
    return is_kind_next(kName) ? !is_any_next({"and", "or", "if", "else"})
                               : is_any_next({"(", "[", "{", "√"}) || (is_next("|") && !in_bars_);
  }

  SyntaxNode parse_term() {
    SyntaxNode total = parse_unary();
    for (bool divided = false; is_any_next({"*", "/", "∘"}) || is_factor_next();) {
      const Token& next = peek_token();
      const bool is_implicit = is_factor_next();
      const auto is_number = [](const SyntaxNode& part) {
        return part.form == SyntaxNode::Form::kNumber;
      };
      if (is_implicit && divided && classify_token(next) != NameKind::kDifferential &&
          !(next.follows_blank && std::ranges::all_of(total.children, is_number))) {
        reject_ambiguity(next.column, "write a/(b*c) or (a/b)*c");
      }
      divided = is_next("/");
      const std::string sign = is_implicit ? "*" : consume_token().text;
      total = make_call(sign, next.column, std::move(total), parse_unary());
    }
    return total;
  }

  /// −x^2 is −(x^2), and 2^3^2 is 2^(3^2).
  SyntaxNode parse_unary() {
    const int column = peek_token().column;
    if (accept_token("+")) {
      return parse_nested(&SyntaxParser::parse_unary);
    }
    if (is_kind_next(kOperator) && accept_token("not")) {
      return make_call("not", column, parse_nested(&SyntaxParser::parse_unary));
    }
    if (!accept_token("-")) {
      return parse_power();
    }
    const bool bare = !is_kind_next(kOperator) && is_next("^", 1);
    if (is_spreadsheet_ && bare) {
      reject_ambiguity(column, "a spreadsheet parses -x^2 as (-x)^2, so write that or -(x^2)");
    }
    return make_call("-", column, parse_nested(&SyntaxParser::parse_unary));
  }

  SyntaxNode parse_power() {
    SyntaxNode base = parse_atom();
    const int column = peek_token().column;
    // In x^+2 the sign belongs to the exponent.
    const bool signs_exponent =
        !peek_token(2).follows_blank && (is_kind_next(kNumber, 2) || is_kind_next(kName, 2));
    if (accept_token("^+") || (is_next("^") && is_next("+", 1) && !signs_exponent &&
                               accept_token("^") && accept_token("+"))) {
      base = make_call("^+", column, std::move(base));
    }
    if (!accept_token("^")) {
      return base;
    }
    SyntaxNode exponent = parse_nested(&SyntaxParser::parse_unary);
    reject_adjacent_factor("write a^(b*c) or a^b*c");
    return make_call("pow", column, std::move(base), std::move(exponent));
  }

  /// In e^2x and √2x, the extent of the exponent or radicand is ambiguous.
  void reject_adjacent_factor(std::string_view remedy) const {
    if (!is_kind_next(kOperator, -1) && is_kind_next(kName) && !peek_token().follows_blank &&
        classify_token(peek_token()) != NameKind::kDifferential) {
      reject_ambiguity(peek_token().column, remedy);
    }
  }

  SyntaxNode parse_atom() {
    const Token& next = peek_token();
    if (is_any_next({"(", "[", "{"})) {
      return std::move(parse_brackets(false).children[0]);
    }
    if (accept_token("|")) {
      const bool outer = std::exchange(in_bars_, true);
      SyntaxNode inside = parse_nested(&SyntaxParser::parse_sum);
      in_bars_ = outer;
      expect_token("|");
      return make_call("abs", next.column, std::move(inside));
    }
    if (accept_token("√")) {
      SyntaxNode inside = parse_nested(&SyntaxParser::parse_atom);
      reject_adjacent_factor("write sqrt(a*b) or sqrt(a)*b");
      return make_call("sqrt", next.column, std::move(inside));
    }
    if (next.kind == kNumber) {
      return {SyntaxNode::Form::kNumber, consume_token().text, next.value, next.column};
    }
    if (next.kind != kName) {
      throw_unexpected(R"(a number, a name or "(")");
    }
    return parse_name(consume_token());
  }

  /// Returns the bracketed items as the children of a call.
  SyntaxNode parse_brackets(bool is_list, std::size_t max_count = 0) {
    const Token& opening = consume_token();
    const char* closing = opening.text == "(" ? ")" : (opening.text == "[" ? "]" : "}");
    const bool outer = std::exchange(in_bars_, false);
    SyntaxNode list = make_call("", opening.column);
    int decimal_comma = 0;
    if (!is_list || !is_next(closing)) {
      do {
        list.children.push_back(parse_nested(&SyntaxParser::parse_conditional));
        decimal_comma = is_decimal_comma_next() ? peek_token().column : decimal_comma;
      } while (is_list && (accept_token(",") || accept_token(";")));
    }
    require_input(!is_kind_next(kEnd), "unclosed-bracket", locate_column(opening.column),
                  "this bracket is never closed");
    if (!accept_token(closing)) {
      throw_unexpected(std::format(R"(an operator or "{}")", closing));
    }
    // max(x, 0,5) must not parse as a call with three arguments.
    require_input(decimal_comma == 0 || list.children.size() <= max_count, "decimal-comma",
                  locate_column(decimal_comma), "{}, or put a space after a separating comma",
                  kDecimalComma);
    in_bars_ = outer;
    return list;
  }

  SyntaxNode parse_name(const Token& name) {
    const NameKind kind = classify_token(name);
    const bool opens = is_any_next({"(", "[", "{"});
    if (kind == NameKind::kFunction && opens) {
      SyntaxNode call = parse_brackets(true, BuiltIn::kVariadic);
      call.text = name.text;
      call.column = name.column;
      return call;
    }
    const bool is_value = kind != NameKind::kUndefined;
    const bool short_name = name.text.size() == 1 || is_greek(name.text);
    const BuiltIn* built_in = is_value && short_name ? nullptr : find_built_in(name.text);
    if (name.text == "frac" && is_next("{")) {
      SyntaxNode numerator = parse_atom();
      return make_call("/", name.column, std::move(numerator),
                       parse_nested(&SyntaxParser::parse_atom));
    }
    const bool has_arguments = built_in != nullptr && built_in->min_arity > 0;
    if (opens && (has_arguments || is_next(")", 1) || (built_in == nullptr && !is_value))) {
      if (is_spreadsheet_ && to_lower(name.text) == "log") {
        reject_ambiguity(name.column, "a spreadsheet's LOG is to base 10, so write LN or LOG10");
      }
      SyntaxNode call = parse_brackets(true, built_in != nullptr ? built_in->min_arity : 2);
      call.text = built_in != nullptr ? built_in->name : name.text;
      call.column = name.column;
      return call;
    }
    if (has_arguments && !is_value && !short_name && (is_factor_next() || is_kind_next(kNumber))) {
      return parse_bare_call(*built_in, name);
    }
    if (is_value && kind != NameKind::kDifferential &&
        (is_any_next({"(", "["}) || (opens && !peek_token().follows_blank))) {
      return parse_name_before_bracket(name);
    }
    return {SyntaxNode::Form::kName, name.text, 0, name.column};
  }

  /// "sin x" is unambiguous; "sin x y" and "sin x/2" are not.
  SyntaxNode parse_bare_call(const BuiltIn& function, const Token& name) {
    SyntaxNode inside = parse_nested(&SyntaxParser::parse_atom);
    if (is_any_next({"^", "/"}) ||
        (is_factor_next() && classify_token(peek_token()) != NameKind::kDifferential)) {
      reject_ambiguity(name.column,
                       std::format("put brackets around the argument of {}", name.text));
    }
    return make_call(function.name, name.column, std::move(inside));
  }

  SyntaxNode parse_name_before_bracket(const Token& name) {
    SyntaxNode value{SyntaxNode::Form::kName, name.text, 0, name.column};
    const BracketRole role = classify_bracket(tokens_.subspan(position_ - 1), kinds_, key_);
    if (role == BracketRole::kFactor) {
      return value;
    }
    const bool is_square = is_next("[");
    SyntaxNode time = std::move(parse_brackets(false).children[0]);
    if (role == BracketRole::kCurrentTime) {
      return value;
    }
    // Beside variables S1, S2, …, S[1] may be an index. So may S[0], counted from 0.
    const bool is_index = time.form == SyntaxNode::Form::kNumber && (is_square || time.value > 0) &&
                          !time.text.contains('.') &&
                          kinds_(std::format("{}{}", name.text, std::max(time.value, 1.0))) ==
                              NameKind::kPathVariable;
    require_input(!is_index, "index-or-time", locate_column(name.column),
                  "this could be an index or a time. Write {0}1, {0}2 and so on for the variables, "
                  "or {0}({1}.0) for the value at that time",
                  name.text, time.text);
    return make_call(kAtTime, name.column, std::move(value), std::move(time));
  }

  std::span<const Token> tokens_;
  const std::string& key_;
  int position_ = 0;
  const NameClassifier& kinds_;
  bool is_spreadsheet_;
  bool in_bars_ = false;
  int depth_ = 0;
};

}  // namespace

SyntaxNode parse_syntax(std::span<const Token> tokens, const NameClassifier& kinds,
                        const std::string& key) {
  return SyntaxParser(tokens, kinds, key).parse_formula();
}

void visit_nodes(const SyntaxNode& syntax, const std::function<void(const SyntaxNode&)>& visit) {
  visit(syntax);
  for (const SyntaxNode& part : syntax.children) {
    visit_nodes(part, visit);
  }
}

}  // namespace levelscope
