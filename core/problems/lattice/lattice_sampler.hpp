#pragma once

#include <cmath>
#include <mutex>

#include "core/catalogue/experiment.hpp"
#include "core/problems/lattice/lattice_payoff.hpp"

namespace levelscope {

/// Level l is a binomial lattice of n₀·4^l steps, sampled by one binomial draw (An et al.,
/// section 8). Two levels are coupled by drawing the same quantile of both.
class LatticeSampler final : public LevelSampler {
 public:
  static constexpr double kMaxSteps = 0x1p50;

  /// Throws `InputError` if the up probability is outside (0, 1).
  explicit LatticeSampler(const Experiment& experiment);

  SamplerTraits traits() const override;
  void sample(Batch& batch) const override;
  /// Fills `Batch::outputs` with the payoffs of `strip`, which have this sampler's lattices.
  void sample_strip(Batch& batch,
                    std::span<const std::shared_ptr<const LatticeSampler>> strip) const;
  double cost(int level) const override { return level == 0 ? 1 : 2; }
  double get_fine_cost(int /*level*/) const override { return 1; }
  double get_nanoseconds_per_cost() const override { return 2; }
  Assessment assess_level(int level, const Counters& per_sample) const override;
  std::optional<double> get_bias_bound(int level) const override;
  std::optional<DiscreteDistribution> get_fine_distribution(int level) const override;
  DriverLayout driver_layout(int /*level*/) const override { return {1, 1, false}; }

  const LatticeMarket& get_market() const { return market_; }
  const LatticePayoff& get_payoff() const { return *payoff_; }

 private:
  struct Level {
    Lattice lattice;
    Binomial successes;
    DoubleVector thresholds;
  };
  struct LazyLevel {
    std::once_flag built;
    std::optional<Level> level;
  };

  Lattice make_lattice(int level) const {
    return {market_, std::ldexp(coarsest_steps_, 2 * level)};
  }
  const Level& get_level(int level) const;

  LatticeMarket market_;
  std::unique_ptr<LatticePayoff> payoff_;
  double coarsest_steps_;
  mutable std::array<LazyLevel, 26> levels_;  ///< 4^25 is `kMaxSteps`.
};

}  // namespace levelscope
