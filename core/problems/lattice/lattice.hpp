#pragma once

namespace levelscope {

/// The Black–Scholes parameters up to a maturity, and the rule that discretises them.
struct LatticeMarket {
  enum class Rule {
    kCoxRossRubinstein,  ///< U = 1/D = exp(σ√h), and p makes the forward exact.
    kJarrowRudd,         ///< p = ½, and U and D include the drift.
  };

  Rule rule;
  double spot;
  double discount;
  double carry;      ///< (r − q)·T
  double deviation;  ///< σ√T

  /// The minimum step count for which the up probability is in (0, 1).
  double get_min_steps() const;
};

/// n steps, after which ln(S/S₀) = drift + (2K − n)·step_size for K ~ Binomial(n, (1 + tilt)/2).
struct Lattice {
  Lattice(const LatticeMarket& source, double step_count);

  /// The K, not rounded, at which the final price is `price`.
  double get_successes(double price) const;
  double get_price(double successes) const;
  /// ln(E[S]/S₀)
  double get_log_growth() const;
  /// The tilt of K when each path is weighted by its final price.
  double get_price_weighted_tilt() const;

  /// A bound on the difference between the CDFs of S on this lattice and under Black–Scholes.
  double bound_cdf_error() const;
  /// A bound on the error of an undiscounted put, per unit of strike.
  double bound_put_error() const;

  LatticeMarket market;
  double steps;
  double step_size;
  double drift = 0;
  double tilt = 0;
};

}  // namespace levelscope
