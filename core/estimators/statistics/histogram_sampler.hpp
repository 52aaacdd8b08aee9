#pragma once

#include <array>
#include <functional>
#include <map>
#include <mutex>
#include <span>
#include <utility>

#include "core/estimators/statistics/cdf_estimate.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// A function that is applied to each value before its mean is estimated.
struct ValueTransform {
  std::function<void(std::span<double>)> apply;  ///< In place, on at most `kMaxBatch`. Optional.
  /// Sets the bounds, the scale and the rates of the transformed values.
  std::function<void(SamplerTraits&)> update_traits;
  double bias_gain = 1;  ///< Multiplies `Assessment::hidden_bias`.
};

/// Throws `InputError` for `key` if `sampler` provides only sums or statistics of its samples.
void require_single_values(const LevelSampler& sampler, const std::string& key);
bool has_single_values(const LevelSampler& sampler);

/// Applies a transform to every value of another sampler, and counts the untransformed values on a
/// grid, so that any estimator also yields the distribution function.
class HistogramSampler final : public LevelSampler {
 public:
  /// `inner` must outlive this object.
  HistogramSampler(const LevelSampler& inner, ValueGrid grid, ValueTransform transform = {});

  SamplerTraits traits() const override;
  bool has_single_samples() const override { return inner_.has_single_samples(); }
  void sample(Batch& batch) const override;
  double cost(int level) const override;
  double get_fine_cost(int level) const override { return inner_.get_fine_cost(level); }
  double get_nanoseconds_per_cost() const override { return inner_.get_nanoseconds_per_cost(); }
  double get_seconds_per_cost() const override { return inner_.get_seconds_per_cost(); }
  void prepare_level(int level, const Control& control) const override;
  Assessment assess_level(int level, const Counters& per_sample) const override;
  DriverLayout driver_layout(int level) const override { return inner_.driver_layout(level); }
  std::size_t get_margin_count() const override { return inner_.get_margin_count(); }
  void sample_margins(Batch& batch, std::span<BatchArray> margins) const override;

  const ValueGrid& get_grid() const { return grid_; }
  /// From all samples so far of P_first alone and of the corrections up to level `last`.
  CdfEstimate estimate_cdf(int first, int last) const;

 private:
  /// Separate counts reduce lock contention between threads.
  struct Shard {
    std::mutex mutex;
    std::map<std::pair<int, bool>, ValueCounts> counts;  ///< By (level, coupled).
  };

  void draw_values(Batch& batch) const;
  void count_values(const Batch& batch) const;
  void apply_transform(std::span<double> values, std::span<double> antithetic) const;

  const LevelSampler& inner_;
  const SamplerTraits inner_traits_;
  const ValueGrid grid_;
  const ValueTransform transform_;
  mutable std::array<Shard, 64> shards_;
};

}  // namespace levelscope
