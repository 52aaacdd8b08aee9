#pragma once

#include <mutex>

#include "core/estimators/quantum/subroutines/mean_estimator.hpp"
#include "core/problems/nested/bounds.hpp"
#include "core/problems/nested/conditional_distribution.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope {

/// The levels of Blanchet et al.'s Algorithms 2 and 3. P_l is g of a clipped, emulated
/// Kothari–O'Donnell estimate of E[φ | X], accurate to r₀·2^(−l) conditional standard deviations.
/// The coarse value is an independent estimate for the same X. A level costs its inner calls.
class QuantumLevels final : public LevelSampler {
 public:
  /// Runs a short classical pilot. `settings` are the complete settings of `q-nest-expect`.
  QuantumLevels(const LevelSampler& problem, const EstimatorSettings& settings,
                const Control& control);

  SamplerTraits traits() const override { return traits_; }
  void prepare_level(int level, const Control& control) const override;
  void sample(Batch& batch) const override;
  double cost(int level) const override;
  double get_fine_cost(int level) const override;
  double get_nanoseconds_per_cost() const override { return nanoseconds_per_cost_; }
  Assessment assess_level(int level, const Counters& per_sample) const override;
  std::optional<double> get_bias_bound(int level) const override;

  const NestedBounds& get_bounds() const { return bounds_; }
  /// In conditional standard deviations.
  double get_accuracy(int level) const { return std::ldexp(coarsest_accuracy_, -level); }

 private:
  /// The emulated part of a level, which `prepare_level` computes.
  struct Emulation {
    DoubleMatrix errors;  ///< By component; empty for one that was constant in every emulation.
    Conditionals fixed_distributions;  ///< Empty unless there is no outer variable.
  };

  /// Of one component's estimate.
  double get_failure_probability(int level) const;
  std::unique_ptr<const quantum::MeanEstimator> make_inner_estimator(int level) const;
  double get_point_count(int level) const;
  /// How many outer samples of an uncoupled batch may share their Sobol points.
  std::size_t get_group_size(int level) const;
  Emulation emulate_level(int level, const Control& control) const;
  /// Algorithm 2 at each outer sample. Returns the error counters that the emulator observed.
  Counters draw_values(int level, std::size_t group_size, NestedBatch& samples,
                       std::span<double> out) const;

  std::shared_ptr<const NestedPrograms> programs_;
  quantum::Constants constants_;
  NestedBounds bounds_;
  double noisy_components_;
  double coarsest_accuracy_;
  std::vector<std::unique_ptr<const quantum::MeanEstimator>> inner_estimators_;
  std::uint64_t seed_;
  mutable std::mutex mutex_;
  mutable std::vector<std::optional<Emulation>> emulations_;  ///< By level.
  double nanoseconds_per_cost_ = 0;
  SamplerTraits traits_;
};

}  // namespace levelscope
