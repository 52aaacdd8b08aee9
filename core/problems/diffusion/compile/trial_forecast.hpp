#pragma once

#include <functional>

#include "levelscope/level_sampler.hpp"

namespace levelscope::sde {

struct TrialGoal {
  double tolerance = 0;
  bool is_relative = false;
  bool needs_outcomes = false;  ///< The statistic has a kink or a jump that the payoff lacks.
  bool is_first_level_fixed = false;
  double budget_nanoseconds = 0;  ///< For the trial's own samples, by the cost model.
  /// As `find_resolved_level`. Called only if `needs_outcomes`, or if a level is constant.
  std::function<int(int level)> find_resolved_level;
};

/// What a few samples of each level predict about a run.
struct TrialForecast {
  double nanoseconds = kInfinity;  ///< By the cost model. Infinite if no level is usable.
  int first_level = 0;             ///< The cheapest.
  int min_first_level = 0;         ///< Coarser levels are unstable or unresolved.
  bool is_robust = false;          ///< The levels from `min_first_level` on survive doubled noise.
  bool is_convergent = false;      ///< The corrections became small beside the payoff's spread.
  bool has_hidden_bias = false;    ///< Above the allowed bias.

  /// For ranking: `nanoseconds`, with a penalty for each defect.
  double get_score() const;
};

/// The streams are fixed and differ from those of any run, which therefore stays unbiased.
TrialForecast forecast_run(const LevelSampler& sampler, const TrialGoal& goal);

}  // namespace levelscope::sde
