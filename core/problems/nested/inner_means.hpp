#pragma once

#include <bitset>

#include "core/problems/nested/nested_programs.hpp"

namespace levelscope {

using JumpFlags = std::bitset<kMaxBatch>;

/// Inner means for a batch in which the inner sample count differs between outer samples.
class InnerMeans {
 public:
  /// Draws the outer samples. Both arguments must outlive it.
  InnerMeans(const NestedPrograms& programs, const Batch& batch);

  /// Measures φ's means and deviations at outer sample `outer`, from `count` new inner samples.
  void run_pilot(std::size_t outer, std::int64_t count);
  /// Flags the samples at which `region` changes when one mean shifts by ±`distance` deviations.
  JumpFlags flag_near_jump(const Program& region, double distance);

  /// Fills the batch. Outer sample i draws n₀·2^max(fine[i], coarse[i]) inner samples, and each
  /// side averages g over groups of its own size. `halves` receives g of each half.
  void average_g(std::int64_t base_count, std::span<const int> fine, std::span<const int> coarse,
                 const Columns& halves);

  /// The inner samples drawn for this batch.
  double get_sample_count() const { return sample_count_; }

 private:
  using Components = std::array<double, NestedModel::kMaxCount>;

  /// `weight` times g of a queued mean is added to `total`.
  struct Destination {
    double* total;
    double weight;
  };

  void draw_inner(std::size_t outer, std::int64_t count);
  void enqueue_mean(std::size_t outer, Components& sums, std::int64_t count,
                    Destination destination);
  void flush_queue();

  const Batch& batch_;
  NestedBatch samples_;
  Columns means_;
  Columns deviations_;
  Columns queued_x_;
  Columns queued_z_;
  std::array<Destination, kMaxBatch> destinations_;
  std::size_t queue_size_ = 0;
  Components sums_{};
  Components squares_{};
  double sample_count_ = 0;
};

}  // namespace levelscope
