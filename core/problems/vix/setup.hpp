#pragma once

#include "core/catalogue/catalogue.hpp"
#include "core/problems/vix/factor_cache.hpp"

namespace levelscope::vix {

/// The part of a forward variance model's entry.
struct KernelPart {
  Kernel::Shape shape;
  const char* scale_key;
  const char* exponent_key;
};

/// True for a VIX payoff on a forward variance model.
bool is_vix_experiment(const Experiment& experiment);
/// The kernel of a complete model, at the maturity of a complete payoff.
Kernel read_kernel(const Experiment& experiment);

/// True if the log forward variance at offset 0 has a much larger variance than in the rest of the
/// window, so that the trapezoid rule, which evaluates it, has heavy tails.
bool has_heavy_tailed_start(const Kernel& kernel, double window);

/// max(sign · (VIX − strike), 0) at maturity. The default is a future: a call with strike 0.
struct Payoff {
  double sign = 1;
  double strike = 0;

  /// Replaces each VIX in `values` by its payoff.
  void apply_payoff(std::span<double> values) const;
  /// Black's formula, for a lognormal VIX with `mean`, whose logarithm has that `deviation`.
  double price_lognormal(double mean, double deviation) const;
};

/// The validated parameters of a VIX experiment.
struct Setup {
  Curve curve;
  Payoff payoff;
  FactorSpec coarsest;
  bool control_variate = true;
  bool fixed_grid = false;             ///< True: price on the coarsest grid, not in the limit.
  std::shared_ptr<FactorCache> cache;  ///< That of the experiment's context.

  const Kernel& get_kernel() const { return coarsest.kernel; }
  const Grid& get_grid() const { return coarsest.grid; }
  FactorSpec get_spec(int level) const;
  /// The last level whose grid is within the limit of its Gaussian sampler.
  int get_max_level() const;
  /// E[VIX²]
  double get_mean_variance() const {
    return curve.compute_average(get_kernel().maturity, get_grid().window);
  }
  /// The price if ln VIX² is normal with variance `log_variance`.
  double price_lognormal(double log_variance) const;
};

/// From a complete experiment. Throws `InputError`.
Setup read_setup(const Experiment& experiment);

/// Bourgey and De Marco's levels: P_l = φ(VIX) with VIX² by a quadrature rule on n₀·2^l intervals,
/// and P_(l−1) from every other point of the same curve. With the control variate, φ of the
/// curve's geometric mean is subtracted from each, and its Black price added.
std::unique_ptr<LevelSampler> make_sampler(Setup setup);
/// The `OutputsFunction` of a strip of strikes.
void make_outputs(OutputSet& set);

/// The reference price, if one normal determines the curve: Bergomi's model or a parallel shift.
std::optional<Reference> compute_reference(const Setup& setup);

inline constexpr std::size_t kMaxLowRankIntervals = std::size_t{1} << 17;
inline constexpr std::size_t kMaxDenseIntervals = 4096;

}  // namespace levelscope::vix
