#include "core/problems/diffusion/analysis/switches.hpp"

#include "core/numerics/expression/node.hpp"
#include "core/problems/common/switching_times.hpp"

namespace levelscope::sde {
namespace {

/// True if the root operation of `part` is a jump whose time depends on no state variable.
bool is_time_jump(const Expression& part) {
  const Operation operation = part.get_node().operation;
  return (operation == Operation::kLess || operation == Operation::kLessOrEqual ||
          operation == Operation::kFloor) &&
         part.depends_on(kTime) && depends_only_on(part, {kTime, kShift});
}

}  // namespace

DoubleVector find_switch_times(std::span<const Expression> formulas, double maturity) {
  std::vector<Expression> unshifted;
  for (const Expression& each : formulas) {
    if (each.depends_on(kTime)) {
      unshifted.push_back(each.replace_variables(kShift, 0));
    }
  }
  return find_switches(unshifted, kTime, maturity);
}

bool has_shifted_jump(const Expression& expression) {
  const auto contains_jump = [](const Expression& part, bool in_a, bool in_b) {
    return in_a || in_b || (is_time_jump(part) && part.depends_on(kShift));
  };
  return expression.has_jump(kShift) && make_fold<bool>(contains_jump)(expression);
}

Expression substitute_jump_time(const Expression& expression, const Expression& time) {
  const auto rebuild_node = [&](const Expression& part, const Expression& a, const Expression& b) {
    if (!part.has_jump(kTime)) {
      return part;
    }
    return is_time_jump(part) ? part.replace_variables(kTime, time) : replace_arguments(part, a, b);
  };
  return make_fold<Expression>(rebuild_node)(expression);
}

}  // namespace levelscope::sde
