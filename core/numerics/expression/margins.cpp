#include "core/numerics/expression/margins.hpp"

#include <algorithm>
#include <optional>

#include "core/numerics/expression/node.hpp"

namespace levelscope {

std::vector<Expression> list_margins(const Expression& formula,
                                     const std::function<bool(const Expression&)>& is_excluded) {
  // A formula that is positive wherever a node is not 0, if the node has a condition as a factor.
  using Support = std::optional<Expression>;
  std::vector<Expression> margins;
  make_fold<Support>([&](const Expression& part, const Support& a, const Support& b) -> Support {
    if (is_excluded(part)) {
      return std::nullopt;
    }
    const std::vector<Expression>& arguments = part.get_node().arguments;
    switch (part.get_node().operation) {
      using enum Operation;
      case kLess:
      case kLessOrEqual:
        return margins.emplace_back(arguments[1] - arguments[0]);
      case kMin:
      case kMax:
        margins.push_back(arguments[0] - arguments[1]);
        return part.get_node().operation == kMax &&
                       (arguments[0].is_zero() || arguments[1].is_zero())
                   ? Support(arguments[0] + arguments[1])
                   : std::nullopt;
      case kAbs:
        margins.push_back(arguments[0]);
        return std::nullopt;
      case kMultiply:
      case kGate:
        return a && b ? Support(margins.emplace_back(make_node(kMin, *a, *b))) : a ? a : b;
      default:
        return std::nullopt;
    }
  })(formula);
  std::ranges::reverse(margins);
  margins.resize(std::min(margins.size(), kMaxMargins));
  return margins;
}

}  // namespace levelscope
