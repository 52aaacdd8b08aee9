#pragma once

#include <cmath>
#include <functional>

#include "core/estimators/quantum/oracle/emulated_oracle.hpp"
#include "core/estimators/quantum/subroutines/mean_estimator.hpp"
#include "core/numerics/stats/normal.hpp"

// Seeded trials of a subroutine on a distribution, for the tests and the calibration benchmark.

namespace levelscope::quantum {

/// The distribution of f(Z) for a standard normal Z, on a grid over [−6, 6].
inline Distribution discretise_normal(const std::function<double(double)>& f,
                                      int points_per_unit = 2) {
  DiscreteDistribution atoms;
  for (int i = -6 * points_per_unit; i <= 6 * points_per_unit; ++i) {
    const double z = static_cast<double>(i) / points_per_unit;
    atoms.values.push_back(f(z));
    atoms.probabilities.push_back(compute_normal_pdf(z));
  }
  return Distribution(atoms);
}

/// A goal with the σ and bounds of `distribution`, and error = spread/`ratio`.
inline MeanGoal make_goal(const Method& method, const Distribution& distribution, double ratio,
                          double failure) {
  MeanGoal goal{std::sqrt(distribution.compute_variance()), 0, failure,
                distribution.get_values().front(), distribution.get_values().back()};
  goal.error = get_spread(method, goal) / ratio;
  return goal;
}

struct Trials {
  int misses = 0;
  double calls = 0;  ///< The mean over the runs.
};

inline Trials run_trials(const Method& method, const Distribution& distribution,
                         const MeanGoal& goal, int runs, std::uint64_t seed) {
  const auto estimator = make_mean_estimator(method, goal);
  const double mean = distribution.compute_mean();
  RandomStream random({.seed = seed});
  Trials trials;
  for (int run = 0; run < runs; ++run) {
    EmulatedOracle oracle(distribution, random);
    trials.misses += std::abs(estimator->estimate_mean(oracle).value - mean) <= goal.error ? 0 : 1;
    trials.calls += oracle.get_call_count();
  }
  trials.calls /= runs;
  return trials;
}

}  // namespace levelscope::quantum
