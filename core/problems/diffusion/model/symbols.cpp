#include "core/problems/diffusion/model/symbols.hpp"

#include <algorithm>
#include <ranges>

#include "core/numerics/expression/node.hpp"

namespace levelscope::sde {

Expression replace_arguments(const Expression& part, const Expression& a, const Expression& b) {
  const ExpressionNode& node = part.get_node();
  if (node.arguments.empty()) {
    return part;
  }
  return node.arguments.size() == 1 ? make_node(node.operation, a)
                                    : make_node(node.operation, a, b);
}

bool depends_only_on(const Expression& formula, const std::vector<std::size_t>& variables) {
  return std::ranges::all_of(formula.get_variables().list_members(), [&](std::size_t variable) {
    return std::ranges::contains(variables, variable);
  });
}

Expression make_polynomial(const std::vector<Expression>& coefficients, const Expression& x) {
  Expression sum;
  for (const Expression& coefficient : std::views::reverse(coefficients)) {
    sum = sum * x + coefficient;
  }
  return sum;
}

}  // namespace levelscope::sde
