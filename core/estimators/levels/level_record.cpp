#include "core/estimators/levels/level_record.hpp"

#include <cmath>

#include "core/base/text.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/stopping/rates.hpp"

namespace levelscope {
namespace {

std::vector<LevelRow> fill_missing_moments(std::vector<LevelRow> rows) {
  constexpr std::int64_t kUnlimitedSamples = std::int64_t{1} << 60;
  for (LevelRow& row : rows) {
    row.samples = row.samples > 0 ? row.samples : kUnlimitedSamples;
    row.variance = std::isnan(row.variance) ? 0 : row.variance;  // Excluded from the fit.
    row.kurtosis = std::isnan(row.kurtosis) ? 3 : row.kurtosis;
    row.fine_kurtosis = std::isnan(row.fine_kurtosis) ? 3 : row.fine_kurtosis;
    row.fine_variance = std::isnan(row.fine_variance) ? rows.front().variance : row.fine_variance;
  }
  return rows;
}

}  // namespace

Result get_recorded_levels(const LevelSampler& sampler) {
  Result result;
  result.levels = fill_missing_moments(sampler.get_level_record()->rows);
  report_rates(result, result.levels, sampler.traits());
  return result;
}

Result study_record(const LevelSampler& sampler, int first, int last) {
  const SamplerTraits traits = sampler.traits();
  Result result{.status = Status::kConverged,
                .stop_reason = StopReason::kCompleted,
                .provisional = false,
                .progress = 1};
  result.cost_unit = traits.cost_unit;
  result.theory = traits.theory;
  result.diagnostics = traits.diagnostics;
  for (const LevelRow& row : sampler.get_level_record()->rows) {
    if (row.level >= first && row.level <= last) {
      result.levels.push_back(row);
      result.cost += static_cast<double>(row.samples) * row.cost;
    }
  }
  report_rates(result, fill_missing_moments(result.levels), traits);
  if (result.rates.alpha <= 0 || result.rates.beta <= 0) {
    result.diagnostics.add_warning(
        "levels-not-decaying",
        "The levels do not shrink: the fitted rates are α = {} and β = {}. Each row must be the "
        "correction of one level over the previous one, from one hierarchy.",
        format_rounded(result.rates.alpha, 2), format_rounded(result.rates.beta, 2));
  }
  for (const auto& [code, message] :
       {std::pair{"high-kurtosis", format_kurtosis_warning(result.levels)},
        {"inconsistent-levels", format_consistency_warning(result.levels)}}) {
    if (!message.empty()) {
      result.diagnostics.add_warning(code, "{}", message);
    }
  }
  return result;
}

}  // namespace levelscope
