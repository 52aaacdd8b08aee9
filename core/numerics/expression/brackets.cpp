#include "core/numerics/expression/brackets.hpp"

#include <algorithm>
#include <array>

#include "core/base/validation.hpp"

namespace levelscope {
namespace {

/// The properties of the tokens between a pair of brackets.
struct BracketContent {
  BracketContent(std::span<const Token> tokens, const NameClassifier& kinds) {
    constexpr std::array<std::string_view, 6> kComparisons{"<", "<=", ">", ">=", "==", "!="};
    bool has_name = false;
    bool is_sum = false;
    bool leads_with_call = false;
    bool leads_with_time = false;
    for (int depth = 1; tokens[size].kind != Token::Kind::kEnd; ++size) {
      const Token& token = tokens[size];
      depth += get_depth_change(token);
      if (depth == 0) {
        break;
      }
      is_sum = is_sum || (depth == 1 && size > 0 && (token.text == "+" || token.text == "-"));
      has_comma = has_comma || (depth == 1 && token.text == ",");
      has_comparison = has_comparison || std::ranges::contains(kComparisons, token.text);
      if (token.kind == Token::Kind::kName) {
        const NameKind kind = kinds(token.text);
        has_name = true;
        has_t = has_t || token.text == "t";
        has_variable =
            has_variable || (token.text != "t" && kind != NameKind::kNumber &&
                             kind != NameKind::kUndefined && kind != NameKind::kFunction);
        leads_with_call = leads_with_call || (!is_sum && kind != NameKind::kNumber &&
                                              get_depth_change(tokens[size + 1]) > 0);
        leads_with_time = leads_with_time || (!is_sum && is_time_name(token.text));
      }
    }
    resembles_time = size == 1 || (!has_comparison && !leads_with_call &&
                                   (leads_with_time || (!is_sum && !has_name)));
  }

  std::size_t size = 0;
  bool has_t = false;
  bool has_variable = false;  ///< Other than t.
  bool has_comma = false;
  bool has_comparison = false;
  /// True for 0.5, 1/12, T/2 and t - 1; false for 1 + r*T and exp(-T).
  bool resembles_time = false;
};

}  // namespace

bool is_time_name(std::string_view name) {
  const std::string_view stem = name.substr(0, name.find_first_of("_0123456789"));
  return stem == "t" || stem == "T" || stem == "tau";
}

bool has_subscript_name(std::string_view text, std::string_view name) {
  const std::size_t cut = text.find('_');
  const std::string_view time = cut == std::string_view::npos ? "" : text.substr(cut + 1);
  return time.find_first_of("+-*/") != std::string_view::npos ? time.contains(name)
                                                              : time == name && is_time_name(name);
}

int get_depth_change(const Token& token) {
  if (token.kind != Token::Kind::kOperator || token.text.size() != 1) {
    return 0;
  }
  return (std::string_view("([{").contains(token.text[0]) ? 1 : 0) -
         (std::string_view(")]}").contains(token.text[0]) ? 1 : 0);
}

void throw_delay_error(const std::string& name, const std::string& key, int column) {
  throw_input_error("delay", {key, {.column = column}},
                    "this reads {0} at a time other than t, and delays are not supported. For a "
                    "product write {0}*(…)",
                    name);
}

// Two signs indicate a time: no blank before the bracket, and content that resembles one.
BracketRole classify_bracket(std::span<const Token> tokens, const NameClassifier& kinds,
                             const std::string& key) {
  const std::string& name = tokens[0].text;
  const Token& opening = tokens[1];
  const Token& first = tokens[2];
  const ErrorSource source(key, {.column = opening.column});
  const NameKind kind = kinds(name);
  const bool is_attached = !opening.follows_blank;
  const bool evolves =
      name != "t" && (kind == NameKind::kVariable || kind == NameKind::kPathVariable);
  const BracketContent content(tokens.subspan(2), kinds);
  const auto require_product = [&](bool condition) {
    require_input(condition, "ambiguous-formula", source,
                  "ambiguous formula; {0} is not a function, so for a product write {0}*(…)", name);
    return BracketRole::kFactor;
  };
  require_input(!evolves || (first.text != ":" && first.text != "end"), "array-index", source,
                "{0} is not an array. In a payoff, {0} is its final value and {0}(0.5) its value "
                "at time 0.5",
                name);
  if (!evolves || content.has_variable || content.has_comma) {
    return require_product(!is_attached || (content.size != 1 && !content.has_comma));
  }
  if (content.has_t) {
    if (content.size == 1 && is_attached) {
      return BracketRole::kCurrentTime;
    }
    if (content.resembles_time && content.size > 1 && (is_attached || first.text == "t")) {
      throw_delay_error(name, key, opening.column);
    }
    return require_product(is_attached ? opening.text == "[" && !content.has_comparison
                                       : content.size > 1);
  }
  if (kind == NameKind::kVariable) {
    require_input(content.size != 1 || (!is_attached && first.text != "0"), "ambiguous-formula",
                  source,
                  "ambiguous formula; for a product write {0}*(…). Only a payoff can read {0} at "
                  "a given time",
                  name);
    return BracketRole::kFactor;
  }
  require_input(is_attached == content.resembles_time, "product-or-time", source,
                "this could be a product or a time. For the product write {0}*(…). For {0} at "
                "that time write {0}(…) with no space{1}",
                name, is_attached ? ", and with the time as one name from [definitions]" : "");
  return is_attached ? BracketRole::kTime : BracketRole::kFactor;
}

}  // namespace levelscope
