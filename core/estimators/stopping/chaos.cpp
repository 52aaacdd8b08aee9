#include <algorithm>

#include "core/estimators/stopping/checks.hpp"

namespace levelscope {

bool are_levels_decoupled(std::span<const LevelStatistics> last, const RuleContext& context) {
  const auto is_decoupled = [&](const LevelStatistics& level) {
    const double variance = level.row.fine_variance;
    const double ratio = variance / last.back().row.fine_variance;
    return level.row.variance > context.policy.decoupled_variance_ratio * variance &&
           !is_too_coarse(level.row, context.policy) && ratio > 0.5 && ratio < 2;
  };
  return context.traits.may_be_chaotic && last.size() > 1 &&
         std::ranges::all_of(last, is_decoupled);
}

}  // namespace levelscope
