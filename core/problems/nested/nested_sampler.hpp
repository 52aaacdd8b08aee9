#pragma once

#include <cmath>

#include "core/problems/nested/nested_programs.hpp"

namespace levelscope {

/// The antithetic levels of Blanchet et al.'s Algorithm 1. P_l is g of the mean of n₀·2^l inner
/// samples, and the coarse value is the average of g over the two halves of the same samples.
class NestedSampler : public LevelSampler {
 public:
  /// With `needs_distribution`, the distribution of g is estimated, so a linear g needs levels.
  NestedSampler(NestedModel model, std::int64_t base_count, bool needs_distribution = false);

  SamplerTraits traits() const override;
  void sample(Batch& batch) const override;
  /// Fills `outputs[i]` with the outer function of `functions[i]`, whose φ is this sampler's.
  void sample_outputs(Batch& batch,
                      std::span<const std::shared_ptr<const NestedPrograms>> functions,
                      std::span<OutputArrays> outputs) const;
  double cost(int level) const override { return std::ldexp(base_count_, level); }
  double get_nanoseconds_per_cost() const override { return programs_->get_inner_nanoseconds(); }
  Assessment assess_level(int level, const Counters& per_sample) const override;
  DriverLayout driver_layout(int level) const override;
  std::size_t get_margin_count() const override { return margins_.size(); }
  void sample_margins(Batch& batch, std::span<BatchArray> margins) const override;
  std::shared_ptr<const NestedPrograms> get_nested_programs() const override { return programs_; }

 protected:
  /// With D the symmetric difference between g on the two halves: E|D|/2, E D²/2 and Var P_l.
  enum CounterIndex { kHalfGap, kHalfSquaredGap, kFineVariance, kInnerSamples };

  /// `first` and `second` are g of the two halves, and `fine` is g of the whole.
  static void accumulate_gaps(Counters& counters, std::span<const double> fine,
                              std::span<const double> first, std::span<const double> second);

  std::shared_ptr<const NestedPrograms> programs_;
  std::int64_t base_count_;

 private:
  bool exact_;
  std::vector<Program> margins_;  ///< Those of g and φ that depend on X alone.
};

}  // namespace levelscope
