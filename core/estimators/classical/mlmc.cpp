#include <algorithm>
#include <cmath>

#include "core/estimators/classical/entries.hpp"
#include "core/estimators/estimator.hpp"
#include "core/estimators/levels/efficiency.hpp"
#include "core/estimators/levels/error_split.hpp"
#include "core/estimators/sampling/shared_samples.hpp"

namespace levelscope {

void estimate_by_levels(Run& run, LevelHierarchy& hierarchy, double degrees_of_freedom) {
  hierarchy.run_adaptive_mlmc(split_error(run.settings.tolerance, hierarchy.is_unbiased()), [&] {
    double sum = 0;
    for (const LevelRow& row : run.result.levels) {
      sum += row.mean;
    }
    run.set_estimate(sum, hierarchy.get_standard_error(), hierarchy.get_bias(), degrees_of_freedom);
    const bool is_complete =
        !std::isnan(hierarchy.get_standard_error()) &&
        std::ranges::all_of(hierarchy.get_terms(), &LevelStatistics::has_min_samples);
    // A new level starts with an extrapolated variance, so it does not reset `provisional`.
    run.result.provisional =
        std::isnan(hierarchy.get_bias()) || (run.result.provisional && !is_complete);
    report_efficiency(run, run.result.levels);
  });
}

namespace {

void run_mlmc(Run& run) {
  LevelHierarchy hierarchy(run, Purpose::kEstimate);
  estimate_by_levels(run, hierarchy);
}

double project_mlmc(const LevelModel& model, double tolerance, std::optional<int> fixed_first) {
  const std::optional<HierarchyPlan> plan =
      model.plan_hierarchy(split_error(tolerance, model.is_unbiased()), fixed_first);
  return plan ? plan->cost : kUnknown;
}

/// Giles (2008). The second term, one sample on the finest level, dominates if α < ½·min(β, γ), as
/// in Theorem 3.1 of Guo et al.
double get_mlmc_exponent(const Rates& rates) {
  return std::max(2 + std::max(rates.gamma - rates.beta, 0.0) / rates.alpha,
                  rates.gamma / rates.alpha);
}

}  // namespace

void add_mlmc(Catalogue& catalogue) {
  Entry& entry = add_estimator(
      catalogue, "mlmc", "Multilevel Monte Carlo",
      {.applies = [](const LevelSampler& sampler) { return sampler.traits().coupled; },
       .run = run_mlmc,
       .project = project_each_tolerance<project_mlmc>,
       .exponent = get_mlmc_exponent});
  entry.parts.emplace_back(SharedSamplesPart{});
  entry.formula = R"(\mathbb{E}P_L = \mathbb{E}P_0 + \sum_{l=1}^{L} \mathbb{E}[P_l - P_{l-1}])";
  entry.help =
      "Many cheap coarse samples, corrected by a few fine ones. Levels are added until the bias is "
      "met, and samples go where they remove most variance for their cost.";
  entry.requirement = "levels that can be coupled";
}

}  // namespace levelscope
