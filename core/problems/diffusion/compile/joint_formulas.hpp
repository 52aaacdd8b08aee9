#pragma once

#include <span>

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

struct JointFormulas {
  PathFormulas formulas;  ///< With a readout for each output.
  /// The number of distinct copies of the model's path. Above 1 if outputs step it differently.
  std::size_t copy_count = 1;
};

/// True if both read the same noise in the same way, so that `join_formulas` can take both.
bool can_join_formulas(const PathFormulas& first, const PathFormulas& second);

/// Merges the formulas of `paths`, computing once every state that several have in common. The
/// first must have the latest maturity; its variables and its payoff are preserved.
JointFormulas join_formulas(std::span<const PathFunctional* const> paths);

}  // namespace levelscope::sde
