#include "core/numerics/expression/tex.hpp"

#include <algorithm>
#include <format>
#include <map>

#include "core/numerics/expression/statements.hpp"
#include "core/numerics/expression/syntax.hpp"

namespace levelscope {
namespace {

/// In increasing binding strength.
enum class Precedence { kCondition, kSum, kProduct, kExponent, kAtom };
using enum Precedence;

struct TexFragment {
  std::string tex;
  Precedence precedence = kAtom;
};

std::string add_brackets(const std::string& tex) { return R"(\left()" + tex + R"(\right))"; }

std::string remove_breaks(std::string tex) {
  std::ranges::replace(tex, '\n', ' ');
  return tex;
}

std::string format_operand(Precedence precedence, const TexFragment& fragment) {
  if (fragment.precedence == kCondition && precedence > kCondition) {
    return R"(\mathbf{1}\left[)" + remove_breaks(fragment.tex) + R"(\right])";
  }
  return fragment.precedence < precedence ? add_brackets(remove_breaks(fragment.tex))
                                          : fragment.tex;
}

TexFragment render_number(const std::string& digits) {
  if (digits.ends_with('%')) {
    return {digits.substr(0, digits.size() - 1) + R"(\%)"};
  }
  const std::size_t e = digits.find_first_of("eE");
  if (e == std::string::npos) {
    return {digits, digits.starts_with('-') ? kSum : kAtom};
  }
  const std::string front = digits.substr(0, e) == "1" ? "" : digits.substr(0, e) + R"( \cdot )";
  return {std::format("{}10^{{{}}}", front, digits.substr(e + 1)), kProduct};
}

TexFragment render_product(const TexFragment& left, const TexFragment& right, bool circled) {
  // In −a·b the sign needs no brackets.
  const bool signed_left = left.tex.starts_with('-') && !left.tex.contains('\n');
  const std::string second = format_operand(kProduct, right);
  const bool numeral = second.find_first_of("0123456789.") == 0;
  const char* separator = circled ? R"( \circ )" : (numeral ? R"( \cdot )" : R"(\,)");
  return {(signed_left ? left.tex : format_operand(kProduct, left)) + separator + second,
          signed_left ? kSum : kProduct};
}

TexFragment render_function(const std::string& name, const std::vector<TexFragment>& operands) {
  std::string list;
  for (const TexFragment& fragment : operands) {
    list += (list.empty() ? "" : ", ") + remove_breaks(format_operand(kSum, fragment));
  }
  static const std::map<std::string, std::pair<std::string, std::string>> enclosing{
      {"sqrt", {R"(\sqrt{)", "}"}},
      {"abs", {R"(\left|)", R"(\right|)"}},
      {"floor", {R"(\left\lfloor )", R"(\right\rfloor )"}},
      {"ceil", {R"(\left\lceil )", R"(\right\rceil )"}},
      {"normcdf", {R"(\Phi\left()", R"(\right))"}},
      {"log10", {R"(\log_{10}\left()", R"(\right))"}},
      {"log2", {R"(\log_{2}\left()", R"(\right))"}}};
  if (const auto found = enclosing.find(name); found != enclosing.end()) {
    return {found->second.first + list + found->second.second, name == "sqrt" ? kExponent : kAtom};
  }
  return {name == "pi" ? R"(\pi )" : format_tex_name(name) + add_brackets(list)};
}

TexFragment render_node(const SyntaxNode& syntax) {
  if (syntax.form != SyntaxNode::Form::kCall) {
    return syntax.form == SyntaxNode::Form::kName ? TexFragment{format_tex_name(syntax.text)}
                                                  : render_number(syntax.text);
  }
  std::vector<TexFragment> operands(syntax.children.size());
  std::ranges::transform(syntax.children, operands.begin(), render_node);
  const auto format_child = [&](std::size_t i, Precedence precedence) {
    return remove_breaks(format_operand(precedence, operands[i]));
  };
  const std::string& name = syntax.text;
  static const std::map<std::string, std::string> relations{
      {"<", " < "},  {">", " > "},       {"<=", R"( \le )"},         {">=", R"( \ge )"},
      {"==", " = "}, {"!=", R"( \ne )"}, {"and", R"(\text{ and })"}, {"or", R"(\text{ or })"}};
  if (operands.size() == 1 && (name == "-" || name == "^+" || name == "not")) {
    if (name == "not") {
      return {R"(\text{not })" + add_brackets(format_child(0, kCondition)), kCondition};
    }
    return name == "-" ? TexFragment{"-" + format_child(0, kProduct), kSum}
                       : TexFragment{format_child(0, kAtom) + "^{+}", kExponent};
  }
  if (operands.size() == 3 && name == "if") {
    return {add_brackets(format_child(1, kSum) + R"(\text{ if })" + format_child(0, kCondition) +
                         R"(\text{, else })" + format_child(2, kSum))};
  }
  if (operands.size() != 2) {
    return render_function(name, operands);
  }
  if (const auto relation = relations.find(name); relation != relations.end()) {
    const auto format_side = [&](std::size_t i) {
      const std::string tex = format_child(i, name == "and" || name == "or" ? kCondition : kSum);
      return name == "and" && syntax.children[i].is_call_to("or") ? add_brackets(tex) : tex;
    };
    return {format_side(0) + relation->second + format_side(1), kCondition};
  }
  if (name == "+" || name == "-") {
    return {format_operand(kSum, operands[0]) + "\n" + name + " " + format_child(1, kProduct),
            kSum};
  }
  if (name == "*" || name == "∘") {
    return render_product(operands[0], operands[1], name != "*");
  }
  if (name == "/") {
    return {R"(\frac{)" + format_child(0, kSum) + "}{" + format_child(1, kSum) + "}", kExponent};
  }
  if (name == "pow") {
    return {format_child(0, kAtom) + "^{" + format_child(1, kSum) + "}", kExponent};
  }
  return render_function(name, operands);
}

std::string format_side(std::vector<Token> tokens) {
  // The lexer splits dW^1_t after the superscript, so the subscript moves to the name.
  for (std::size_t i = 1; i < tokens.size(); ++i) {
    if (tokens[i].text == "_t") {
      const auto power = std::ranges::find_last(std::span(tokens).first(i), "^", &Token::text);
      if (!power.empty() && power.data() != tokens.data()) {
        power.data()[-1].text += "_t";
      }
      tokens.erase(tokens.begin() + static_cast<std::ptrdiff_t>(i));
    }
  }
  return format_operand(kSum, render_node(parse_syntax(tokens, {}, {})));
}

/// For a left side such as ⟨dW1, dW2⟩, which is not a formula.
std::string format_tokens(std::span<const Token> tokens) {
  static const std::map<std::string, std::string> symbols{
      {"<", R"(\langle )"}, {">", R"(\rangle )"}, {",", ", "}, {"_t", "_{t}"}};
  std::string tex;
  for (const Token& token : tokens) {
    const auto symbol = symbols.find(token.text);
    if (symbol != symbols.end()) {
      tex += symbol->second;
    } else {
      tex += token.kind == Token::Kind::kName ? format_tex_name(token.text) : token.text;
    }
  }
  return tex;
}

}  // namespace

std::string format_tex_name(const std::string& name) {
  if (const std::size_t prime = name.find('\'', 1); prime != std::string::npos) {
    const std::size_t end = std::min(name.find_first_not_of('\'', prime), name.size());
    return format_tex_name(name.substr(0, prime) + name.substr(end)) +
           name.substr(prime, end - prime);
  }
  const std::size_t cut = std::min(name.find_first_of("_0123456789", 1), name.size());
  const std::string stem = name.substr(0, cut);
  std::string index = name.substr(cut + (name[cut] == '_' ? 1 : 0));
  std::ranges::replace(index, '_', ',');
  const auto format_symbol = [](const std::string& word) {
    if (is_greek(word)) {
      return "\\" + word + " ";
    }
    return word.size() == 1 && word != "_" ? word : std::string();
  };
  std::string tex = format_symbol(stem);
  if (tex.empty() && stem.starts_with('d') && !format_symbol(stem.substr(1)).empty()) {
    tex = "d" + format_symbol(stem.substr(1));
  }
  if (tex.empty()) {
    tex = R"(\mathrm{)" + std::string(stem.starts_with('_') ? "\\" : "") + stem + "}";
  }
  return index.empty() ? tex : tex + "_{" + (is_greek(index) ? format_symbol(index) : index) + "}";
}

std::string format_tex(std::string_view text, bool as_factor) {
  std::string tex;
  for (const auto& [left, right, is_distribution] : split_statements(text, {})) {
    tex += tex.empty() ? "" : ",\\quad\n";
    if (left.empty()) {
      tex += format_operand(as_factor ? kProduct : kSum, render_node(parse_syntax(right, {}, {})));
      continue;
    }
    tex += std::ranges::contains(left, "<", &Token::text) ? format_tokens(left) : format_side(left);
    tex += is_distribution ? R"( \sim )" : " = ";
    tex += format_side(right);
  }
  return tex;
}

}  // namespace levelscope
