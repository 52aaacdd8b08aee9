#pragma once

#include "core/problems/common/keys.hpp"

namespace levelscope {

/// Discounted Black–Scholes prices. `sign` is +1 for a call and −1 for a put. Valid at zero
/// volatility, at zero maturity, and for non-positive strikes.
struct BlackScholes {
  Market market;
  double volatility = 0;
  double maturity = 0;

  double get_discount() const;
  double get_forward() const;
  /// σ√T
  double get_deviation() const;
  /// P(S_T > strike) = Φ(d₂). Infinite if that event is deterministic.
  double compute_d2(double strike) const;

  double price_european(double sign, double strike) const;
  /// Pays 1 if strictly in the money.
  double price_digital(double sign, double strike) const;
  /// Floating strike, monitored continuously from time 0.
  double price_lookback(double sign) const;
  /// A European option that is cancelled when the price reaches `barrier`.
  double price_knock_out(double sign, double strike, double barrier, bool down) const;
};

}  // namespace levelscope
