#pragma once

#include "core/estimators/sampling/block.hpp"
#include "core/estimators/stopping/policy.hpp"

// The last step of the stopping rule: the test of one `IndependentCheck`, as a pure function.

namespace levelscope {

enum class CheckAction {
  kSample,  ///< Draw towards `CheckDecision::target`, and decide again on its term.
  kPass,
  kFail,        ///< The reference and the level differ by more than the tolerance.
  kTooCoarse,   ///< See `IndependentCheck::requires_first_depth`.
  kUnresolved,  ///< No affordable reference is valid.
};

struct CheckDecision {
  CheckAction action = CheckAction::kPass;
  SampleTarget target{};
};

/// The first samples of the check with `index`, for a sum up to `level` that cost `spent_cost`.
SampleTarget plan_check(const SamplerTraits& traits, int index, int level, double tolerance,
                        double spent_cost);

/// `stats` holds the samples of `term` so far. `level_variance` is that of its level's correction.
CheckDecision decide_check_action(const SamplerTraits& traits, const Term& term,
                                  const TermStats& stats, double tolerance,
                                  double level_variance = kInfinity);

}  // namespace levelscope
