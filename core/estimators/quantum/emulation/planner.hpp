#pragma once

#include <optional>
#include <vector>

#include "core/estimators/levels/level_model.hpp"
#include "core/estimators/quantum/emulation/tuning.hpp"
#include "core/estimators/quantum/subroutines/mean_estimator.hpp"

// Divides a tolerance among the terms of an estimate. Runs and projections use the same planner.

namespace levelscope::quantum {

/// The choices fixed by a quantum estimator's kind and settings.
struct Design {
  bool multilevel = true;
  Method method{};
  std::optional<int> first_level{};  ///< Empty selects the cheapest.
  double confidence = 0.99;

  AccuracyGoal make_pilot_goal(double tolerance) const;
};

/// Throws `InputError` if the subroutine requires bounds on the values and `traits` has none.
Design make_design(bool multilevel, const EstimatorSettings& settings, const SamplerTraits& traits);

struct Summand {
  Term term;  ///< The term of the pilot.
  double sigma = 0;
};

/// The terms whose means add up to the estimate.
struct Sum {
  std::vector<Summand> summands;
  double bias = 0;
  bool exact = false;  ///< True if the sum has no bias.
};

struct TermPlan {
  MeanGoal goal;
  MeanPlan work;
  double cost = 0;  ///< Per call.
};

struct Plan {
  std::vector<TermPlan> terms;
  double max_ratio = 0;  ///< The maximum over the terms of spread/error.
  double calls = 0;
  double cost = 0;
  double max_circuit_cost = 0;
};

/// With calls ∝ σ_l/ε_l and Σ ε_l fixed, ε_l ∝ √(σ_l·C_l) minimises the cost: Theorem 2 of An et
/// al., with measured constants. The failure probability is divided equally. Empty if `sum` is, or
/// if a term's spread/error reaches `kMaxPlannedRatio`.
std::optional<Plan> make_plan(const LevelSampler& sampler, const std::optional<Sum>& sum,
                              const Design& design, double tolerance);

/// The sum that a pilot would select; empty if no level meets the bias bound.
std::optional<Sum> project_sum(const LevelModel& model, const Design& design, double tolerance);

/// The classical sample counts that reach `standard_error` in the minimum time.
std::vector<double> allocate_pool_samples(const LevelSampler& sampler, const Sum& sum,
                                          double standard_error);

/// The single-core time to fill the pools; 0 for a single term with an exact distribution.
double estimate_pool_nanoseconds(const LevelSampler& sampler, const Sum& sum, double tolerance);

}  // namespace levelscope::quantum
