#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/estimators/stopping/checks.hpp"

namespace levelscope {
namespace {

bool has_exploded(const LevelRow& row, const LevelRow& first, const RuleContext& context) {
  const double scale = context.traits.scale;
  const double size_squared = std::max({first.fine_variance, first.fine_mean * first.fine_mean,
                                        scale * scale, context.tolerance * context.tolerance});
  return std::isinf(row.variance) ||
         (size_squared > 0 && row.variance > context.policy.explosion_ratio * size_squared);
}

}  // namespace

std::optional<StopCause> find_divergence(std::span<const LevelStatistics> levels,
                                         const LevelRow& first, const RuleContext& context) {
  for (const LevelStatistics& level : levels) {
    if (level.row.non_finite > 0) {
      return StopCause{StopReason::kNotFinite, level.term, level.row};
    }
    if (level.diverged || has_exploded(level.row, first, context)) {
      return StopCause{StopReason::kUnstable, level.term, level.row};
    }
  }
  return std::nullopt;
}

int find_first_stable_level(std::span<const LevelRow> rows, const RuleContext& context) {
  int stable = rows.front().level;
  for (const LevelRow& row : rows) {
    if (row.non_finite > 0 || has_exploded(row, rows.front(), context)) {
      stable = row.level + 1;
    }
  }
  const bool can_restart =
      context.traits.coupled && stable <= rows.back().level &&
      stable <= std::max(context.traits.first_trusted_level + 1 - context.policy.bias_levels,
                         context.traits.last_restart_level);
  return can_restart ? stable : rows.front().level;
}

std::optional<StopCause> find_inconsistency(std::span<const LevelRow> rows,
                                            const StoppingPolicy& policy) {
  const auto is_normal = [&](const LevelRow& row) {
    return static_cast<double>(row.samples) >=
           policy.normal_samples_per_kurtosis * row.fine_kurtosis;
  };
  const auto get_error = [](double variance, const LevelRow& row) {
    return std::sqrt(variance / static_cast<double>(row.samples));
  };
  for (const auto& [below, row] : rows | std::views::pairwise) {
    const double gap = std::abs(row.mean - (row.fine_mean - below.fine_mean));
    const double noise = get_error(row.variance, row) + get_error(row.fine_variance, row) +
                         get_error(below.fine_variance, below) + 1e-13 * std::abs(row.fine_mean);
    if (is_normal(row) && is_normal(below) && gap > policy.inconsistency_z * noise) {
      return StopCause{StopReason::kInconsistentLevels, {row.level}, row, gap};
    }
  }
  return std::nullopt;
}

}  // namespace levelscope
