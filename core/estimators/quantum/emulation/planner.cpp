#include "core/estimators/quantum/emulation/planner.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/validation.hpp"
#include "core/estimators/quantum/subroutines/method_keys.hpp"
#include "core/estimators/stopping/allocation.hpp"

namespace levelscope::quantum {

AccuracyGoal Design::make_pilot_goal(double tolerance) const {
  // The calls of iterative estimation depend on the range of the values, not on their variance.
  const TermWeight weigh_by_range = [](double, double cost) { return std::sqrt(cost); };
  const bool uses_range = method.subroutine == Subroutine::kIterative;
  return {.bias = kBiasFraction * tolerance,
          .weight = uses_range ? weigh_by_range : get_quantum_weight};
}

Design make_design(bool multilevel, const EstimatorSettings& settings,
                   const SamplerTraits& traits) {
  const Method method = read_method(settings.options);
  require_input(method.subroutine != Subroutine::kIterative ||
                    std::isfinite(traits.max_value - traits.min_value),
                "unbounded-payoff", "estimator.subroutine",
                "iterative requires a bounded payoff, such as a digital; this one has no known "
                "bounds. Choose kothari-odonnell or montanaro");
  return {multilevel, method, get_fixed_first_level(settings, traits), settings.confidence};
}

std::optional<Plan> make_plan(const LevelSampler& sampler, const std::optional<Sum>& sum,
                              const Design& design, double tolerance) {
  if (!sum) {
    return std::nullopt;
  }
  const Method& method = design.method;
  const SamplerTraits traits = sampler.traits();
  const double range = traits.max_value - traits.min_value;
  Plan plan;
  double total_weight = 0;
  for (const auto& [term, sigma] : sum->summands) {
    const bool is_difference = term.coupled && term.level > 0;
    const MeanGoal goal{
        .sigma = sigma,
        .failure = (1 - design.confidence) / static_cast<double>(sum->summands.size()),
        .min_value = is_difference ? -range : traits.min_value,
        .max_value = is_difference ? range : traits.max_value};
    plan.terms.push_back({goal, {}, get_sample_cost(sampler, term)});
    total_weight += std::sqrt(get_spread(method, goal) * plan.terms.back().cost);
  }
  const double error_budget = tolerance * (sum->exact ? 1 : 1 - kBiasFraction);
  for (auto& [goal, work, cost] : plan.terms) {
    const double weight = std::sqrt(get_spread(method, goal) * cost);
    goal.error = weight == 0 ? 0 : error_budget * (weight / total_weight);
    const double ratio = weight == 0 ? 0 : get_spread(method, goal) / goal.error;
    if (!(ratio < kMaxPlannedRatio)) {
      return std::nullopt;
    }
    plan.max_ratio =
        std::max({plan.max_ratio, ratio, kShotRatio * ratio / method.max_circuit_calls});
    work = make_mean_estimator(method, goal)->get_plan();
    plan.calls += work.calls;
    plan.cost += work.calls * cost;
    plan.max_circuit_cost = std::max(plan.max_circuit_cost, work.max_circuit_calls * cost);
  }
  return plan;
}

std::optional<Sum> project_sum(const LevelModel& model, const Design& design, double tolerance) {
  const AccuracyGoal goal = design.make_pilot_goal(tolerance);
  if (!design.multilevel) {
    return model.find_finest_level(goal.bias).transform([&](int finest) {
      const int level = std::max(finest, design.first_level.value_or(0));
      const Summand summand{{level, false, Purpose::kPilot},
                            std::sqrt(model.get_fine_variance(level))};
      return Sum{{summand}, model.get_bias(level), model.is_unbiased()};
    });
  }
  return model.plan_hierarchy(goal, design.first_level).transform([&](const HierarchyPlan& plan) {
    Sum sum{{}, plan.bias, model.is_unbiased()};
    for (const HierarchyPlan::PlannedTerm& part : plan.terms) {
      sum.summands.push_back(
          {{part.term.level, part.term.coupled, Purpose::kPilot}, std::sqrt(part.variance)});
    }
    return sum;
  });
}

std::vector<double> allocate_pool_samples(const LevelSampler& sampler, const Sum& sum,
                                          double standard_error) {
  std::vector<TermCost> terms;
  terms.reserve(sum.summands.size());
  for (const Summand& summand : sum.summands) {
    terms.push_back({std::fmax(summand.sigma, 0), get_sample_nanoseconds(sampler, summand.term)});
  }
  return allocate_samples(terms, standard_error);
}

double estimate_pool_nanoseconds(const LevelSampler& sampler, const Sum& sum, double tolerance) {
  if (sum.summands.size() == 1 && sampler.get_fine_distribution(0)) {
    return 0;
  }
  const std::vector<double> samples =
      allocate_pool_samples(sampler, sum, kPoolFraction * tolerance);
  double nanoseconds = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    nanoseconds += samples[i] * get_sample_nanoseconds(sampler, sum.summands[i].term);
  }
  return nanoseconds;
}

}  // namespace levelscope::quantum
