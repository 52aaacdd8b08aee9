#pragma once

#include "core/problems/surfaces/quotes.hpp"
#include "core/problems/surfaces/spline.hpp"

namespace levelscope::surfaces {

/// The denominator of Dupire's formula, at k = ln(strike / forward), from the total variance
/// w = σ²T and its derivatives in k. It has the sign of the price's density (Durrleman).
double compute_density_factor(double k, const Spline::Point& w);

/// The total variance w(k, t) of smoothed quotes, on a grid of k. It rises with t at every k.
class TotalVariance {
 public:
  TotalVariance(const Quotes& quotes, const Forward& forward);

  const DoubleVector& get_moneyness() const { return moneyness_; }
  /// 0, and the quotes' times.
  const DoubleVector& get_times() const { return times_; }
  /// The largest change to a quoted volatility by smoothing.
  double get_max_adjustment() const { return max_adjustment_; }

  /// w and ∂w/∂t at each k, for a time up to the last.
  void evaluate_slice(double t, DoubleVector& variances, DoubleVector& rates) const;

 private:
  DoubleVector compute_next_slice(const Spline& smile, const DoubleVector& before,
                                  double gap) const;

  DoubleVector moneyness_;
  DoubleVector times_{0};
  DoubleMatrix values_;  ///< For each k, at each time; and so are the slopes in t.
  DoubleMatrix slopes_;
  double max_adjustment_ = 0;
};

/// A quote that admits static arbitrage.
struct Arbitrage {
  double time;
  double strike;
  /// True: its total variance is below an earlier one. False: it violates monotonicity or convexity
  /// in the strike.
  bool is_calendar;
};

std::vector<Arbitrage> find_arbitrage(const Quotes& quotes, const Forward& forward);

/// The undiscounted price of a call, as a fraction of the forward.
double price_unit_call(double strike_over_forward, double total_variance);

}  // namespace levelscope::surfaces
