#include <algorithm>
#include <cmath>

#include "core/estimators/classical/entries.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/diagnostics.hpp"
#include "core/estimators/levels/efficiency.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/sampling/shared_samples.hpp"

namespace levelscope {
namespace {

/// Reports the pilot's sum as a provisional estimate, and stops a run that is already infeasible.
void report_pilot_estimate(Run& run, const AccuracyGoal& goal) {
  const std::vector<LevelRow>& rows = run.result.pilot_levels;
  double sum = 0;
  double variance = 0;
  for (const LevelRow& row : rows) {
    sum += row.mean;
    variance += row.variance / static_cast<double>(row.samples);
  }
  run.set_estimate(sum, variance > 0 ? std::sqrt(variance) : kUnknown, run.result.bias);
  if (rows.back().samples > 0 && std::isnan(rows.back().fine_mean)) {
    return;  // The sampler reports only differences, and says so once P_L is requested.
  }
  run.require_feasible_time(estimate_payoff_variance(rows) / goal.variance *
                            get_sample_nanoseconds(run.sampler, {rows.back().level, false}));
}

void run_mc(Run& run) {
  const AccuracyGoal goal = split_error(run.settings.tolerance, uses_every_level(run.sampler));
  const LevelChoice choice =
      choose_level(run, goal.bias, [&] { report_pilot_estimate(run, goal); });
  const Term term{choice.level, false};
  Result& result = run.result;
  result.activity = "Sampling";
  sample_single_level(run, term, goal.variance, [&](const Decision& decision) {
    const LevelStatistics& level = decision.state.terms.front();
    run.set_estimate(level.row.mean, decision.state.standard_error, choice.bias);
    result.provisional = !level.has_min_samples() || std::isnan(result.standard_error);
    result.progress = level.sample_count / decision.targets.front().samples;
    report_efficiency(run, result.levels);
    run.publish_result();
  });
  report_level_warnings(run, result.levels, term);
}

double project_mc(const LevelModel& model, double tolerance, std::optional<int> fixed_first) {
  const AccuracyGoal goal = split_error(tolerance, model.is_unbiased());
  const std::optional<int> needed = model.find_finest_level(goal.bias);
  if (!needed) {
    return kUnknown;
  }
  const int level = std::max(*needed, fixed_first.value_or(0));
  const double samples = std::max(model.get_fine_variance(level) / goal.variance,
                                  model.project_fine_samples(level, tolerance));
  return samples * model.get_sampler().get_fine_cost(level) +
         model.project_pilot_cost(goal.bias, fixed_first);
}

}  // namespace

void add_mc(Catalogue& catalogue) {
  Entry& entry =
      add_estimator(catalogue, "mc", "Plain Monte Carlo",
                    {.multilevel = false,
                     .run = run_mc,
                     .project = project_each_tolerance<project_mc>,
                     .exponent = [](const Rates& rates) { return 2 + rates.gamma / rates.alpha; }});
  entry.parts.emplace_back(SharedSamplesPart{});
  entry.formula = R"(\mathbb{E}P \approx \frac{1}{N} \sum_{i=1}^{N} P_L^{(i)})";
  entry.help =
      "The average of independent samples on one level. A pilot picks the coarsest level whose "
      "bias meets the tolerance.";
}

}  // namespace levelscope
