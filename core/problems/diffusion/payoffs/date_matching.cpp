#include "core/problems/diffusion/payoffs/date_matching.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/numerics/expression/node.hpp"

namespace levelscope::sde {
namespace {

/// Far above rounding error, and far below the gap between a million dates.
constexpr double kDateTolerance = 1e-11;

/// The absolute tolerance of a comparison between `a` and `b`, from their magnitudes over time.
double get_date_tolerance(const Expression& a, const Expression& b, double horizon) {
  DoubleVector state(kFirstFree);
  double size = 0;
  for (const double fraction : {0.381966, 0.707107, 1.0}) {
    state[kTime] = fraction * horizon;
    for (const double value : {a.evaluate_at(state), b.evaluate_at(state)}) {
      size = std::isfinite(value) ? std::max(size, std::abs(value)) : size;
    }
  }
  return kDateTolerance * size;
}

void require_matching_date(const Expression& equality, const DoubleVector& dates) {
  DoubleVector values(dates.size());
  Program({equality.replace_variables({{kShift, 0}, {kTime, make_symbol(0)}})},
          {Program::Shape::kArray})
      .run_batch({std::span(dates)}, {values});
  require_input(std::ranges::contains(values, 1.0), "no-matching-date", "payoff.expression",
                "an equality in t holds on none of the {} dates, which run from {:g} to {:g}. For "
                "the value at any one time write S(0.5)",
                dates.size(), dates.front(), dates.back());
}

}  // namespace

Expression match_dates(const Expression& formula, const DoubleVector& dates) {
  using enum Operation;
  const auto rewrite_node = [&](const Expression& part, const Expression& a, const Expression& b) {
    const Operation operation = part.get_node().operation;
    if (!part.has_jump(kTime)) {
      return part;
    }
    const bool is_jump = operation == kLess || operation == kLessOrEqual || operation == kEqual ||
                         operation == kFloor;
    if (!is_jump || !depends_only_on(part, {kTime, kShift})) {
      return replace_arguments(part, a, b);
    }
    const double tolerance = get_date_tolerance(a, b, dates.back());
    if (operation != kEqual) {
      return operation == kLessOrEqual ? replace_arguments(part, a, b + tolerance)
                                       : replace_arguments(part, a + tolerance, b);
    }
    Expression equality = make_node(kLessOrEqual, abs(a - b), tolerance);
    const Expression slope = (a - b).differentiate_by(kTime);
    if (!slope.is_zero() && !slope.has_jump(kTime)) {
      require_matching_date(equality, dates);
    }
    return equality;
  };
  return make_fold<Expression>(rewrite_node)(formula);
}

}  // namespace levelscope::sde
