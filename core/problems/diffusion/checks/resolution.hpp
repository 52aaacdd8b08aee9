#pragma once

#include <map>
#include <optional>
#include <span>

#include "core/problems/diffusion/model/symbols.hpp"
#include "levelscope/table.hpp"

// Whether a grid resolves a problem, judged from its paths and formulas instead of its payoffs.

namespace levelscope::sde {

struct ResolutionDeficit {
  int halvings = 0;         ///< Of the step, that the grid still needs; a lower bound.
  bool is_invalid = false;  ///< True if a payoff on this grid says nothing about the exact one.
};

/// Compares the distributions of a variable's final values on a fine and a coarse grid: the gap
/// must be small beside the spread. It may be larger if `payoff`, a formula in `kX` for that
/// variable, is nearly linear across the gap. `size` is the variable's magnitude along a path.
ResolutionDeficit measure_state_gap(std::span<const double> fine, std::span<const double> coarse,
                                    double size, const std::optional<Expression>& payoff);

/// The range of `payoff`, a formula in `kX`, around the sample `values` of that variable; 0 if it
/// is nearly linear there.
double measure_nonlinearity(const Expression& payoff, std::span<const double> values);

/// By variable, its values at the points of one path's grid.
using RecordedPath = std::map<std::size_t, DoubleVector>;

/// Searches between the points of `path` for a pulse of `formula` that the points miss, by branch
/// and bound with interval arithmetic. Diffusive variables are held fixed over a step, since their
/// noise randomises where the formula is evaluated.
ResolutionDeficit find_hidden_pulse(const Expression& formula, const RecordedPath& path);

}  // namespace levelscope::sde
