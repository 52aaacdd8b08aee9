#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/estimators/sampling/run.hpp"
#include "core/estimators/statistics/histogram_sampler.hpp"
#include "core/estimators/stopping/rule.hpp"

namespace levelscope {

/// Estimates the distribution function F of a run's problem by multilevel sampling, in rounds of
/// decreasing error. It chooses the levels, the range and the atoms.
class CdfEstimator {
 public:
  /// The grid covers the quantile of `probability` if given, and otherwise the whole distribution.
  CdfEstimator(Run& run, int cells, std::optional<double> probability);

  /// Samples until the standard error of F is about `error`. Returns false if the next round will
  /// use a finer level or another grid. Throws `Interrupted` or `RunEnded`.
  bool draw_round(double error, const std::function<void()>& after_wave = {});

  /// Makes the next round use the levels up to `level`.
  void extend_levels(int level);

  /// The estimate after the last wave.
  const CdfEstimate& get_cdf() const { return *cdf_; }
  int get_finest_level() const { return static_cast<int>(variances_.size()) - 1; }
  double get_cost() const { return past_cost_ + (engine_ ? engine_->get_cost() : 0); }
  /// The single-core time used so far.
  double estimate_nanoseconds() const;
  /// True if the bias requires a level beyond `last_level`.
  bool is_out_of_levels() const { return out_of_levels_; }

 private:
  DoubleVector draw_sorted_sample(int level);
  int choose_comparison_level() const;
  DoubleVector find_atoms(const DoubleVector& values, const ValueRange& range);
  ValueGrid make_full_grid();
  std::optional<ValueGrid> refine_grid(bool level_added);
  void restart_sampling(ValueGrid grid);
  Decision decide_action(const AccuracyGoal& goal, double bias) const;
  bool update_levels(double error);
  std::uint64_t make_seed();

  Run& run_;
  StoppingPolicy policy_;
  int cells_;
  std::optional<double> probability_;
  DoubleVector variances_;  ///< Of each level's term: the maximum over the edges of interest.
  std::unique_ptr<HistogramSampler> histogram_;
  std::optional<Engine> engine_;
  std::optional<CdfEstimate> cdf_;
  std::optional<ValueGrid> next_grid_;
  double past_cost_ = 0;
  std::int64_t seed_count_ = 0;
  bool out_of_levels_ = false;
};

}  // namespace levelscope
