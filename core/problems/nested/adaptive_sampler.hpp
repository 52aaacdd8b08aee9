#pragma once

#include <mutex>

#include "core/problems/nested/inner_means.hpp"
#include "core/problems/nested/nested_sampler.hpp"

namespace levelscope {

/// Giles and Haji-Ali's (2019) levels for a discontinuous g. On level l an outer sample gets n₀·2^l
/// to n₀·4^l inner samples, more as its inner mean approaches a jump. The accuracy is that of
/// n₀·4^l everywhere, while the mean cost only doubles with each level.
class AdaptiveSampler final : public NestedSampler {
 public:
  AdaptiveSampler(NestedModel model, std::int64_t base_count);

  SamplerTraits traits() const override;
  void sample(Batch& batch) const override;
  /// The expected inner sample count, from a fixed pilot run of the distances to a jump.
  double cost(int level) const override { return get_expected_cost(level, level > 0); }
  double get_fine_cost(int level) const override { return get_expected_cost(level, false); }
  double get_nanoseconds_per_cost() const override {
    return 1.3 * NestedSampler::get_nanoseconds_per_cost();
  }
  Assessment assess_level(int level, const Counters& per_sample) const override;

 private:
  double get_expected_cost(int level, bool coupled) const;
  void measure_costs() const;
  /// Increments each entry of `stages` that equals `stage` and whose sample is near a jump.
  void promote_stages(InnerMeans& means, std::span<int> stages, int level, int stage) const;

  Program region_;  ///< A function of X and z that is constant between the jumps of g.
  mutable std::once_flag measured_;
  mutable std::array<DoubleVector, 2> costs_;  ///< Indexed by [coupled][level].
};

/// True if g has a jump, and the inner means are random and depend on X.
bool supports_adaptive_sampling(const NestedModel& model);

}  // namespace levelscope
