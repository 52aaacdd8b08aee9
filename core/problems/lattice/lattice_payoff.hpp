#pragma once

#include "core/catalogue/experiment.hpp"
#include "core/problems/common/far_tail.hpp"
#include "core/problems/lattice/binomial.hpp"
#include "core/problems/lattice/lattice.hpp"
#include "levelscope/level_sampler.hpp"

namespace levelscope {

/// A discounted payoff as a function of K, the number of up steps.
class LatticePayoff {
 public:
  virtual ~LatticePayoff() = default;

  /// From a complete `european`, `digital` or `piecewise-constant` table.
  static std::unique_ptr<LatticePayoff> make_payoff(const Experiment& experiment);

  /// The K at which each piece of the payoff after the first begins.
  virtual DoubleVector find_thresholds(const Lattice& lattice) const = 0;
  /// Replaces each K by its payoff.
  virtual void apply_payoff(const Lattice& lattice, const DoubleVector& thresholds,
                            std::span<double> values) const = 0;
  /// The payoff's distribution, with the exact mean: one value per piece, or a few thousand bins.
  virtual DiscreteDistribution compute_distribution(const Lattice& lattice,
                                                    const Binomial& successes) const = 0;
  /// A bound on the error of the lattice's price.
  virtual double bound_error(const Lattice& lattice) const = 0;
  /// The part of the price from nodes whose probability is too small to be sampled.
  virtual FarTail get_far_tail(const LatticeMarket& /*market*/) const { return {}; }
  /// Sets the range, the scale and the theoretical rates.
  virtual void set_traits(const LatticeMarket& market, SamplerTraits& traits) const = 0;
};

}  // namespace levelscope
