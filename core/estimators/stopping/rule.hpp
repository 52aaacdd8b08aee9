#pragma once

#include <functional>
#include <map>
#include <vector>

#include "core/estimators/stopping/checks.hpp"
#include "core/estimators/stopping/first_level.hpp"

// The stopping rule of every run, projection and quantile. It reports convergence when:
//
//  1. No level has diverged.                               Else: restart above it, or stop.
//  2. Each variance is known, and the sum's is small.      Else: draw more samples.
//  3. The corrections decay, in mean and in mean square.   Else: add a level.
//  4. The last means extrapolate to a small bias.          Else: add a level.
//  5. A few samples on much finer levels agree with that.  Else: add a level.
//  6. The sum telescopes, and has a variance.              Else: stop.
//  7. Independent methods agree (verification.hpp).        Else: restart with a repair, or stop.
//
// It also stops when the evidence for 2 to 5 exceeds a limit of the policy.

namespace levelscope {

/// The measured or modelled levels. Each vector starts at `RuleState::coarsest`.
struct LevelRows {
  const SamplerTraits& traits;
  std::vector<LevelStatistics> levels{};  ///< P_coarsest, then the corrections up to `finest`.
  std::vector<LevelStatistics> bases{};   ///< P_l alone, on the same levels.
  /// The look-ahead samples, up to some levels above `finest`, whose costs they also give.
  std::vector<LevelStatistics> look_ahead{};
  Rates rates{};                       ///< For extrapolation: see `get_planning_rates`.
  int last_fitted_level = -1;          ///< Of the fit for α; negative without a fit.
  std::optional<double> bias_bound{};  ///< On the finest level, if it is known without the means.
  bool has_variances = false;          ///< True if each `LevelStatistics::variance` is an input.
  double spent_cost = 0;               ///< Excluding look-ahead.
  double nanoseconds_per_cost = 1;
};

/// Returns the sample counts of `terms` that reach the `variance` of their sum at minimum cost.
using SampleAllocator =
    std::function<DoubleVector(std::span<const LevelStatistics> terms, double variance)>;
/// The allocator for independent samples.
DoubleVector allocate_independent_samples(std::span<const LevelStatistics> terms, double variance);

struct RuleGoal {
  AccuracyGoal accuracy;
  double tolerance = 0;
  double cost_limit = kInfinity;
  bool is_first_level_fixed = false;
  SampleAllocator allocate = allocate_independent_samples;
};

/// What one decision passes to the next.
struct RuleState {
  int coarsest = 0;  ///< The coarsest sampled level.
  int first = 0;     ///< The first level of the sum; coarser ones were dropped to reduce the cost.
  int finest = 0;
  std::vector<LevelStatistics> terms{};  ///< The sum: P_first, then the corrections.
  double standard_error = kUnknown;  ///< Of the last complete sum; unknown if it had no variance.
  Trend trend = Trend::kUndecided;
  bool was_stalled = false;     ///< True if the last decided trend was stalled.
  BiasEstimate visible_bias{};  ///< From the level means, or `LevelRows::bias_bound`.
  double hidden_bias = 0;
  double bias = kUnknown;  ///< |E[P] − E[P_finest]|: the sum of both, unless the trend is stalled.
  std::map<int, double> trend_samples{};   ///< By level: the count needed to decide the trend.
  std::vector<SampleTarget> look_ahead{};  ///< Pending; the next decision only tests these.
  bool is_confirming = false;              ///< True in the second round of look-ahead.
  VarianceEstimate finest_variance{};      ///< What the look-ahead samples are compared with.
};

enum class Action {
  kSample,        ///< Draw towards `targets`.
  kResolveTrend,  ///< `trend_samples` has grown.
  kAddLevel,      ///< `finest` has grown.
  kRestart,       ///< `coarsest` has grown.
  kLookAhead,     ///< Draw all of `RuleState::look_ahead`.
  kStop,          ///< For `cause`, whose reason is `kToleranceMet` on convergence.
};

/// The caller performs `action`, and then decides again with `state` and the new rows.
struct Decision {
  Action action = Action::kSample;
  RuleState state;
  std::vector<SampleTarget> targets{};
  StopCause cause{};
  bool has_estimate = false;  ///< True if `state` has a new sum and bias to report.
};

Decision decide_next_action(const LevelRows& rows, const StoppingPolicy& policy,
                            const RuleGoal& goal, RuleState state);

/// The number of finest corrections from which the bias is estimated; 0 if it is known without.
std::size_t count_bias_levels(const LevelRows& rows, const StoppingPolicy& policy);

/// The standard error of the sum of the sampled `terms`.
double compute_standard_error(std::span<const LevelStatistics> terms);

/// Appends `make_term(term)` to `rows` for every term that a decision in `state` reads.
void fill_rows(LevelRows& rows, const RuleState& state, Purpose purpose,
               const std::function<LevelStatistics(const Term&)>& make_term);

/// True if all levels up to an exact last one are cheap enough to be used from the start.
bool uses_every_level(const LevelSampler& sampler);

/// The state before any sample, for a hierarchy that starts on level `coarsest`.
RuleState make_initial_state(const LevelSampler& sampler, int coarsest);

}  // namespace levelscope
