#include "core/problems/diffusion/payoffs/payoff_bounds.hpp"

#include <algorithm>

#include "core/numerics/expression/interval.hpp"

namespace levelscope::sde {

void declare_bounds(const DiscreteModel& discrete, const Expression& formula, SamplerTraits& traits,
                    std::span<const PathFunction> functions, bool has_weights) {
  const Dynamics& model = discrete.model;
  const double maturity = discrete.grid.get_maturity();
  std::vector<Interval> ranges(model.next_variable);
  ranges[kTime] = {0, maturity};
  ranges[kShift] = {0, 0};
  for (const Equation& equation : model.equations) {
    const bool is_price = equation.variable == kX && model.asset && !model.log_origin;
    if (equation.absorbed || is_price) {
      ranges[equation.variable].low = 0;
    }
  }
  for (const PathFunction& function : functions) {
    Interval range = IntervalProgram(function.argument).compute_range(ranges);
    if (function.kind == PathFunction::Kind::kIntegral) {
      // On dates, the integral ends at the last one.
      range = apply_interval_operation(Operation::kMultiply, range, {0, maturity});
    } else if (!function.is_extremum() &&
               (has_weights || function.kind != PathFunction::Kind::kAverage)) {
      range = {};
    }
    ranges.resize(std::max(ranges.size(), function.variable + 1));
    ranges[function.variable] = range;
  }
  const Interval discount = model.path_discount.get_constant()
                                ? Interval{discrete.discount, discrete.discount}
                                : Interval{0, kInfinity};
  const Interval bounds = apply_interval_operation(Operation::kMultiply, discount,
                                                   IntervalProgram(formula).compute_range(ranges));
  traits.min_payoff = bounds.low;
  traits.max_payoff = bounds.high;
}

}  // namespace levelscope::sde
