#pragma once

#include <optional>
#include <vector>

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// The names of a model's quantities in payoff formulas. They parse to `kX` for the value and to a
/// placeholder for each other quantity; `to_coordinates` maps these to the state variables.
struct PayoffNames {
  /// Allocates the placeholders in `formulas`.
  PayoffNames(const Experiment& experiment, const DiscreteModel& discrete, PathFormulas& formulas);

  Expression to_coordinates(const Expression& parsed) const {
    return parsed.replace_variables(definitions);
  }

  Scope scope;
  Expression::Replacements definitions;
  const Dynamics& model;
};

/// A call of `lowest(f)`, `highest(f)`, `average(f)` or `integral(f)` in a payoff expression.
struct PathFunction {
  enum class Kind { kLowest, kHighest, kAverage, kIntegral };

  Kind kind;
  Expression argument;   ///< In the variables of `PayoffNames`.
  std::size_t variable;  ///< Its placeholder in the payoff.

  bool is_extremum() const { return kind == Kind::kLowest || kind == Kind::kHighest; }
  /// As in `PathBuilder::add_extremum`.
  double get_side() const { return kind == Kind::kLowest ? 1 : -1; }
};

/// A value at a time strictly between 0 and the maturity, such as S(0.5).
struct Fixing {
  Expression value;  ///< In the variables of `PayoffNames`.
  double time;
  std::size_t variable;  ///< Its placeholder in the payoff.
};

/// A payoff expression, in the final values and the placeholders of its path functions and fixings.
struct ParsedPayoff {
  /// Allocates the placeholders in `formulas`. Throws `InputError`.
  ParsedPayoff(const Experiment& experiment, const PayoffNames& names, PathFormulas& formulas);

  Expression formula;
  std::vector<PathFunction> functions;
  std::vector<Fixing> fixings;
  bool uses_time_as_maturity = false;  ///< It uses `t` where that can only be the maturity.
};

/// Throws `InputError` for the uses of `t` at `columns` of `payoff.expression`, which are outside
/// the functions of the path and so may mean the maturity or the running time. Unless the payoff
/// `reads_path`, `t` has one meaning at an output time, and in the final value of a definition.
void check_outer_times(const Experiment& experiment, const std::vector<int>& columns,
                       bool reads_path);

/// For a payoff with `uses_time_as_maturity`.
void add_maturity_note(Diagnostics& diagnostics);

/// A payoff that uses an extremum only in comparisons with one `level`.
struct Barrier {
  Expression level;
  Expression survival_payoff;
  Expression crossing_payoff;
};

/// Nothing if `payoff` uses `extremum` in any other way.
std::optional<Barrier> match_barrier(const Expression& payoff, const PathFunction& extremum);

}  // namespace levelscope::sde
