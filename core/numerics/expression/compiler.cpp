#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <map>
#include <optional>
#include <tuple>
#include <utility>

#include "core/numerics/expression/bytecode.hpp"
#include "core/numerics/expression/node.hpp"

namespace levelscope {
namespace {

using enum Operation;
using Id = std::size_t;
using Step = ProgramStep;

constexpr double kMaxUnrolledPower = 32;

/// Value numbering: equal subexpressions get the same `Id`.
class StepList {
 public:
  explicit StepList(const std::vector<Program::Shape>& shapes) : shapes_(shapes) {}

  Id add_node(const ExpressionNode& node, Id a, Id b) {
    if (node.operation == kConstant) {
      return add_constant(node.value);
    }
    if (node.operation == kVariable) {
      const bool is_array = shapes_.at(node.variable) == Program::Shape::kArray;
      return intern_step({.operation = kVariable, .variable = node.variable, .is_array = is_array});
    }
    if (node.operation == kPower && steps[b].operation == kConstant) {
      const double halves = 2 * steps[b].constant;
      if (halves == std::round(halves) && std::abs(halves) <= 2 * kMaxUnrolledPower) {
        return add_power(a, static_cast<int>(halves));
      }
    }
    if (node.operation == kMultiply) {
      return add_product(a, b);
    }
    return node.arguments.size() == 1 ? add_operation(node.operation, {a})
                                      : add_operation(node.operation, {a, b});
  }

  std::vector<Step> steps;

 private:
  Id intern_step(const Step& step) {
    const auto [found, is_new] = ids_.try_emplace(
        {step.operation, step.operands, std::bit_cast<std::uint64_t>(step.constant), step.variable},
        steps.size());
    if (is_new) {
      steps.push_back(step);
    }
    return found->second;
  }

  Id add_constant(double value) { return intern_step({.operation = kConstant, .constant = value}); }

  Id add_operation(Operation operation, std::vector<Id> operands) {
    if ((operation == kAdd || operation == kMultiply) && operands.front() > operands.back()) {
      std::swap(operands.front(), operands.back());
    }
    if (operation == kMultiply && operands.front() == operands.back()) {
      operands.resize(1);
    }
    const bool is_array = steps[operands.front()].is_array || steps[operands.back()].is_array;
    return intern_step(
        {.operation = operation, .operands = std::move(operands), .is_array = is_array});
  }

  /// Groups the scalar factors, so that they are multiplied once per batch.
  Id add_product(Id a, Id b) {
    std::array<std::optional<Id>, 2> products;  // Of the numbers, and of the arrays.
    for (const Id side : {a, b}) {
      const Step& step = steps[side];
      const bool scaled = step.operation == kMultiply && steps[step.operands.front()].is_array !=
                                                             steps[step.operands.back()].is_array;
      for (const Id factor : scaled ? step.operands : std::vector{side}) {
        std::optional<Id>& product = products[steps[factor].is_array ? 1 : 0];
        product = product ? add_operation(kMultiply, {*product, factor}) : factor;
      }
    }
    const auto [number, array] = products;
    return number && array ? add_operation(kMultiply, {*number, *array})
                           : number.value_or(array.value_or(0));
  }

  /// base^(halves/2), by squaring and at most one root and one division.
  Id add_power(Id base, int halves) {
    if (halves < -2) {
      // A power and all its derivatives then share one division.
      const int unit = halves % 2 == 0 ? -2 : -1;
      return add_power(add_power(base, unit), 2 * halves / unit);
    }
    if (halves < 0) {
      return add_operation(kDivide, {add_constant(1), add_power(base, -halves)});
    }
    if (halves <= 2) {
      return halves == 1 ? add_operation(kSqrt, {base}) : base;
    }
    const int part = halves % 4 == 0 ? halves / 2 : 2 - halves % 2;
    return add_operation(kMultiply, {add_power(base, halves - part), add_power(base, part)});
  }

  const std::vector<Program::Shape>& shapes_;
  std::map<std::tuple<Operation, std::vector<Id>, std::uint64_t, std::size_t>, Id> ids_;
};

void count_uses(std::vector<Step>& steps, const std::vector<Id>& outputs) {
  for (const Id output : outputs) {
    ++steps[output].uses;
  }
  for (Id id = steps.size(); id-- > 0;) {
    for (const Id operand : steps[id].operands) {
      steps[operand].uses += steps[id].uses > 0 ? 1 : 0;
    }
  }
}

/// Fuses each product whose only use is a sum into that sum. Differences are not fused: z − x²
/// could then be negative where z is the rounded x².
void fuse_products(std::vector<Step>& steps) {
  for (Step& step : steps) {
    if (step.uses == 0 || step.operation != kAdd) {
      continue;
    }
    for (const int side : {1, 0}) {
      Step& product = steps[step.operands[side]];
      if (product.operation == kMultiply && product.is_array && product.uses == 1 &&
          product.operands.size() == 2) {
        step.operands = {product.operands[0], product.operands[1], step.operands[1 - side]};
        product.uses = 0;
        break;
      }
    }
  }
}

}  // namespace

Bytecode compile_bytecode(const std::vector<Expression>& outputs,
                          const std::vector<Program::Shape>& shapes) {
  StepList list(shapes);
  auto number_node = make_fold<Id>(
      [&](const Expression& part, Id a, Id b) { return list.add_node(part.get_node(), a, b); });
  std::vector<Id> results(outputs.size());
  std::ranges::transform(outputs, results.begin(), std::ref(number_node));
  count_uses(list.steps, results);
  fuse_products(list.steps);
  Bytecode code = emit_bytecode(std::move(list.steps), results);

  code.variable_count = shapes.size();
  return code;
}

}  // namespace levelscope
