#pragma once

#include <functional>
#include <vector>

#include "core/estimators/sampling/run.hpp"
#include "core/estimators/stopping/rule.hpp"

// The drivers of the stopping rule: they draw what `decide_next_action` requests, and publish.

namespace levelscope {

/// The coupled levels of a run. With a variance goal this is adaptive MLMC; without one, the pilot
/// of any other estimator.
class LevelHierarchy {
 public:
  LevelHierarchy(Run& run, Purpose purpose);
  virtual ~LevelHierarchy() = default;

  /// Samples until `goal` is met. After each wave it stores the rates and rows in the result (for a
  /// pilot, as `pilot_levels` and `pilot_cost`), calls `after_wave` and publishes. Throws
  /// `RunEnded` for any other stop reason.
  void run_adaptive_mlmc(const AccuracyGoal& goal, const std::function<void()>& after_wave);

  bool is_unbiased() const { return uses_every_level(run_.sampler); }
  int get_first_level() const { return state_.first; }
  int get_finest_level() const { return state_.finest; }
  const std::vector<LevelStatistics>& get_terms() const { return state_.terms; }
  double get_bias() const { return state_.bias; }
  double get_standard_error() const { return state_.standard_error; }

 protected:
  // A hierarchy of dependent samples overrides these three.
  virtual double get_effective_sample_ratio(const Term& /*term*/) const { return 1; }
  /// See `SampleAllocator`.
  virtual DoubleVector allocate_term_samples(std::span<const LevelStatistics> terms,
                                             double max_variance) const {
    return allocate_independent_samples(terms, max_variance);
  }
  /// See `Run::draw_wave`. The samples must go to the engine's store.
  virtual bool draw_wave(std::span<const SampleTarget> targets) { return run_.draw_wave(targets); }

 private:
  LevelRows read_rows();
  void report_rows(const LevelRows& rows, int first);
  void report_choices(const LevelRows& rows);
  void verify_blind_levels();
  void perform_action(const Decision& decision);

  Run& run_;
  Purpose purpose_;
  std::optional<int> fixed_first_;
  RuleState state_;
  bool is_checked_early_ = false;
};

/// Runs `hierarchy` to the run's tolerance, with the sum of the level means as the estimate.
void estimate_by_levels(Run& run, LevelHierarchy& hierarchy, double degrees_of_freedom = kInfinity);

inline double get_pilot_samples(const Run& run, const Term& term) {
  return make_statistics(run.sampler, run.traits, term).pilot_samples;
}

struct LevelChoice {
  int level = 0;
  double bias = 0;
};

/// The level of a single-level estimator, from the sampler's bias bound or else from a pilot.
LevelChoice choose_level(Run& run, double allowed_bias,
                         const std::function<void()>& after_wave = {});

/// Samples `term` until its variance is known, and that of its mean is at most `max_variance`.
/// Returns the variance of one sample. Throws `RunEnded` for any other stop reason.
double sample_single_level(Run& run, const Term& term, double max_variance,
                           const std::function<void(const Decision&)>& after_wave = {});

/// The variance of P_l from a pilot, which is charged to `pilot_cost`.
inline double measure_fine_variance(Run& run, int level) {
  return sample_single_level(run, {level, false, Purpose::kPilot}, kInfinity);
}

}  // namespace levelscope
