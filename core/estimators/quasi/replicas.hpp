#pragma once

#include <functional>
#include <vector>

#include "core/estimators/sampling/block.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope::quasi {

/// One term, sampled on the first 2^m points of several independent scramblings. Their means are
/// independent and unbiased, so their variance gives a valid standard error.
class Replicas {
 public:
  /// Starts with no points. `settings` are those of `mlqmc`, with defaults filled in.
  /// `output_count` is that of a joint sampler, and 1 for any other.
  Replicas(const EstimatorSettings& settings, const Term& term, std::size_t output_count = 1);

  /// The minimum total ≥ `samples` with a power of two of points per scrambling.
  double round_up_samples(double samples) const;
  /// Extends the total to `round_up_samples(samples)`, calling `on_progress` with the number added
  /// so far. The object is unchanged if it throws `Interrupted` or `RunEnded`.
  void extend_samples(const LevelSampler& sampler, double samples, const Control& control,
                      const std::function<void(double)>& on_progress = {});

  double get_sample_count() const { return static_cast<double>(points_ * replicas_.size()); }
  TermStats pool_stats(std::size_t output = 0) const;
  /// Equivalent independent samples per point, for the error of the mean.
  double estimate_sample_ratio(std::size_t output = 0) const;
  /// The p in variance of the mean ∝ samples^(−p), averaged from one point to the current count.
  double estimate_order(std::size_t output = 0) const;

 private:
  Term term_;
  std::uint64_t seed_;
  std::uint64_t replication_;
  std::size_t dimensions_;
  std::uint64_t points_ = 0;
  std::vector<std::vector<TermStats>> replicas_;  ///< By replica, then by output.
};

}  // namespace levelscope::quasi
