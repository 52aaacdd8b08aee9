#pragma once

#include "core/problems/diffusion/payoffs/path_functions.hpp"

namespace levelscope::sde {

/// A payoff formula, as `find_growth` reads it.
struct GrowthQuery {
  Expression
      formula;  ///< In the variables of `PayoffNames` and the placeholders of path functions.
  /// For each placeholder, a formula in the names that it grows with: S for average(S).
  Expression::Replacements proxies;
  /// Maps such a formula to its value after the last fine step.
  std::function<Expression(const Expression&)> get_final_value;
};

/// Finds the quantities in which the formula is unbounded. `path` is its finished functional.
PayoffGrowth find_growth(const DiscreteModel& discrete, const PayoffNames& names,
                         const PathFunctional& path, const GrowthQuery& query);

}  // namespace levelscope::sde
