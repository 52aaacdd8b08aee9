#pragma once

#include "core/problems/common/market_file.hpp"

namespace levelscope {

/// A piecewise constant forward rate, so that discount factors are log-linear in time.
struct YieldCurve {
  DoubleVector times;     ///< In years: above 0, and strictly increasing.
  DoubleVector forwards;  ///< The instantaneous rate until each time. The last also holds after it.

  /// The integral of the rate over [0, `time`].
  double integrate_to(double time) const;
};

/// Parses zero rates, discount factors, par yields or forward rates, which must cover most of
/// [0, `horizon`]. Throws `InputError`.
YieldCurve parse_yield_curve(MarketFile& file, double horizon);

/// The format keys of a yield curve file.
std::vector<Key> make_yield_curve_keys();

}  // namespace levelscope
