#pragma once

#include <cstdint>
#include <memory>

#include "levelscope/table.hpp"

namespace levelscope::dated {

/// Dates are numbered from 1. Date 0 is time 0.
using DateIndex = std::int64_t;

/// The sum A = Σ w_j F(t_j), j = 0…m, of forwards to maturity on dates 0 = t_0 < … < t_m. Only
/// w_0 may be zero. Since S(t) = F(t)·exp(−carry·(T − t)), any weighted sum of spots is one.
class Schedule {
 public:
  virtual ~Schedule() = default;

  /// m
  virtual DateIndex size() const = 0;
  virtual double get_time(DateIndex date) const = 0;
  /// w_0 + … + w_j
  virtual double sum_weights(DateIndex date) const = 0;
  /// |w_1| + … + |w_j|
  virtual double sum_abs_weights(DateIndex date) const = 0;
  /// The weights up to this date are known to be monotone and of one sign.
  virtual DateIndex get_monotone_end() const { return 0; }

  double get_total_weight() const { return sum_weights(size()); }
  /// The maximum sensitivity of A to the forward: the largest |w_j + … + w_m|. Since the increments
  /// of F are uncorrelated, Std A is at most this times Std F(T).
  double get_exposure() const;
};

/// The drift of the spot, and the maturity of the forward that represents it.
struct Carry {
  double rate = 0;
  double maturity = 0;

  /// F(t) / S(t)
  double get_growth(double time) const;
};

/// The mean of the spot on the dates iT/m, i = 1…m, in O(1) time and memory.
std::shared_ptr<const Schedule> make_even_average(DateIndex count, const Carry& carry);

/// On the same dates, the last spot minus the mean of the m − 1 before it, or of all m.
std::shared_ptr<const Schedule> make_even_average_strike(DateIndex count, const Carry& carry,
                                                         bool includes_maturity = false);

/// Σ weights_j · S(times_j), for non-decreasing `times`.
std::shared_ptr<const Schedule> make_listed_schedule(const DoubleVector& times,
                                                     const DoubleVector& weights,
                                                     const Carry& carry);

}  // namespace levelscope::dated
