#pragma once

#include <cstddef>
#include <unordered_map>
#include <vector>

#include "core/numerics/expression/expression.hpp"

namespace levelscope {

/// One operation of a formula. Nodes are shared, so a formula is a graph rather than a tree.
struct ExpressionNode {
  Operation operation = Operation::kConstant;
  double value = 0;          ///< Of a constant.
  std::size_t variable = 0;  ///< Of a variable.
  std::vector<Expression> arguments;
  VariableSet variables;
  VariableSet jumps;
  VariableSet kinks;
};

/// Evaluates `operation` on scalars. Unary operations ignore `b`.
double apply_operation(Operation operation, double a, double b);

/// Computes a value for each node from those of its arguments, memoising shared nodes.
/// `rule(expression, a, b)` receives a default `Output` for an absent argument.
template <class Output, class Rule>
class PostOrderFold {
 public:
  explicit PostOrderFold(Rule rule) : rule_(rule) {}

  Output operator()(const Expression& expression) {
    const ExpressionNode& node = expression.get_node();
    if (const auto found = cache_.find(&node); found != cache_.end()) {
      return found->second;
    }
    const Output a = node.arguments.empty() ? Output() : (*this)(node.arguments[0]);
    const Output b = node.arguments.size() < 2 ? Output() : (*this)(node.arguments[1]);
    return cache_.emplace(&node, rule_(expression, a, b)).first->second;
  }

 private:
  Rule rule_;
  std::unordered_map<const ExpressionNode*, Output> cache_;
};

template <class Output, class Rule>
PostOrderFold<Output, Rule> make_fold(Rule rule) {
  return PostOrderFold<Output, Rule>(rule);
}

}  // namespace levelscope
