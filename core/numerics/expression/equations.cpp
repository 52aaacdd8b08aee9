#include "core/numerics/expression/equations.hpp"

#include <algorithm>
#include <map>

#include "core/numerics/expression/interpreter.hpp"
#include "core/numerics/expression/node.hpp"
#include "core/numerics/expression/parser.hpp"

namespace levelscope {
namespace {

/// The coefficient of each differential: key 0 is dt, and key j is noise j − 1.
using Differentials = std::map<std::size_t, Expression>;
/// The key of the differential that the equation defines.
constexpr std::size_t kOwnDifferential = kMaxEquationNoises + 1;

/// Splits equations into their differentials, in order.
class DifferentialSplitter {
 public:
  DifferentialSplitter(const SystemOutline& outline, const Scope& scope)
      : outline_(outline), interpreter_(scope, outline.key) {
    for (const EquationOutline& equation : outline.equations) {
      variable_differentials_.push_back(equation.get_differential());
    }
  }

  SyntaxNode parse_side(std::span<const Token> tokens) {
    const auto classify_name = [&](const std::string& name) {
      return is_differential(name) ? NameKind::kDifferential : interpreter_.classify_name(name);
    };
    return parse_syntax(tokens, classify_name, outline_.key);
  }

  void find_unknown_names(const SyntaxNode& side, StringList& names) {
    interpreter_.find_unknown_names(side, names);
    std::erase_if(names, [&](const std::string& name) { return is_differential(name); });
  }

  const Differentials& add_equation(const SyntaxNode& left, const SyntaxNode& right) {
    is_left_side_ = true;
    Differentials left_terms = split_terms(left);
    is_left_side_ = false;
    const Expression own = left_terms[kOwnDifferential];
    left_terms.erase(kOwnDifferential);
    require_input(!own.is_zero(), "division-by-zero", interpreter_.locate_node(left),
                  "the factor of {} is 0", variable_differentials_[earlier_.size()]);
    const bool is_zero = right.form == SyntaxNode::Form::kNumber && right.value == 0;
    Differentials terms = is_zero ? Differentials() : split_terms(right);
    for (const auto& [index, factor] : left_terms) {
      terms[index] = terms[index] - factor;
    }
    // For dS/S the terms are multiplied by S, so that they are finite at S = 0.
    const ExpressionNode& node = own.get_node();
    const bool is_quotient = node.operation == Operation::kDivide;
    for (auto& term : terms) {
      term.second =
          is_quotient ? node.arguments[1] * term.second / node.arguments[0] : term.second / own;
    }
    return earlier_.emplace_back(std::move(terms));
  }

 private:
  bool is_differential(const std::string& name) const {
    return name == "dt" || std::ranges::contains(variable_differentials_, name) ||
           std::ranges::contains(outline_.noises, name);
  }

  bool has_differential(const SyntaxNode& syntax) const {
    return (syntax.form == SyntaxNode::Form::kName && is_differential(syntax.text)) ||
           std::ranges::any_of(syntax.children,
                               [&](const SyntaxNode& part) { return has_differential(part); });
  }

  Differentials expand_differential(const SyntaxNode& name, const ErrorSource& source) const {
    const auto find_index = [&](const StringList& names) {
      return static_cast<std::size_t>(std::ranges::find(names, name.text) - names.begin());
    };
    const std::size_t variable = find_index(variable_differentials_);
    if (variable == variable_differentials_.size()) {
      return {{name.text == "dt" ? 0 : find_index(outline_.noises) + 1, 1}};
    }
    if (is_left_side_ && variable == earlier_.size()) {
      return {{kOwnDifferential, 1}};
    }
    require_input(variable < earlier_.size(), "forward-reference", source,
                  "{} may be used only after its own equation; the noises are dW1, dW2 and so on",
                  name.text);
    return earlier_[variable];
  }

  Differentials split_terms(const SyntaxNode& syntax) {
    const std::vector<SyntaxNode>& parts = syntax.children;
    if (syntax.is_call_to("+") || syntax.is_call_to("-")) {
      Differentials terms = parts.size() > 1 ? split_terms(parts[0]) : Differentials();
      for (const auto& [index, factor] : split_terms(parts.back())) {
        terms[index] = syntax.is_call_to("+") ? terms[index] + factor : terms[index] - factor;
      }
      return terms;
    }
    if (!has_differential(syntax)) {
      // Building it first reports an unknown name, such as "rdt".
      const Expression value = interpreter_.build_expression(syntax);
      int column = syntax.column;
      visit_nodes(syntax, [&](const SyntaxNode& part) { column = std::min(column, part.column); });
      require_input(outline_.equations[earlier_.size()].has_derivatives, "missing-differential",
                    {outline_.key, {.column = column}}, "this term needs a factor dt or dW");
      return {{0, value}};
    }
    const ErrorSource source = interpreter_.locate_node(syntax);
    if (syntax.form == SyntaxNode::Form::kName) {
      return expand_differential(syntax, source);
    }
    require_input(!syntax.is_call_to("pow") || parts[0].form != SyntaxNode::Form::kName,
                  "differential-power", source,
                  "a differential takes no power; number the noises dW1, dW2 and so on");
    require_input(!syntax.is_call_to("sqrt"), "nonlinear-differential", source,
                  "write the Brownian increment as dW, in place of sqrt(dt) times a normal");
    const bool divides = syntax.is_call_to("/");
    const std::size_t factor_index = divides || has_differential(parts[0]) ? 1 : 0;
    const bool is_product = divides || syntax.is_call_to("*") || syntax.is_call_to("∘");
    require_input(is_product && !has_differential(parts[factor_index]), "nonlinear-differential",
                  source, "each term must be a formula times one of dt, dW1, dW2 and so on");
    Differentials terms = split_terms(parts[1 - factor_index]);
    const Expression factor = interpreter_.build_expression(parts[factor_index]);
    require_input(!divides || !factor.is_zero(), "division-by-zero", source, "division by zero");
    for (auto& term : terms) {
      term.second = divides ? term.second / factor : factor * term.second;
    }
    return terms;
  }

  const SystemOutline& outline_;
  Interpreter interpreter_;
  StringList variable_differentials_;
  std::vector<Differentials> earlier_;
  bool is_left_side_ = false;
};

}  // namespace

std::vector<ParsedEquation> parse_equations(const SystemOutline& outline, const Scope& scope) {
  DifferentialSplitter splitter(outline, scope);
  std::vector<std::pair<SyntaxNode, SyntaxNode>> sides;
  std::vector<ParsedEquation> parsed;
  int entry = 0;
  try {
    for (const EquationOutline& equation : outline.equations) {
      entry = equation.entry;
      SyntaxNode left = splitter.parse_side(equation.left);
      sides.emplace_back(std::move(left), splitter.parse_side(equation.right));
    }
    for (const auto& [left, right] : sides) {
      entry = outline.equations[parsed.size()].entry;
      ParsedEquation& equation = parsed.emplace_back();
      equation.noises.resize(outline.noises.size());
      for (const auto& [index, factor] : splitter.add_equation(left, right)) {
        (index == 0 ? equation.drift : equation.noises[index - 1]) = factor;
      }
      visit_nodes(
          right, [&](const SyntaxNode& part) { equation.is_stratonovich |= part.is_call_to("∘"); });
    }
  } catch (const InputError& error) {
    StringList unknown = error.get_location().unknown_names;
    for (const auto& [left, right] : sides) {
      splitter.find_unknown_names(left, unknown);
      splitter.find_unknown_names(right, unknown);
    }
    throw attach_unknown_names(locate_in_definition(error, {.key = outline.key, .entry = entry}),
                               unknown);
  }
  return parsed;
}

}  // namespace levelscope
