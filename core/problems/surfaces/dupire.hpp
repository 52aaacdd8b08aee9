#pragma once

#include "core/problems/surfaces/surface.hpp"
#include "core/problems/surfaces/total_variance.hpp"

namespace levelscope::surfaces {

/// The local volatility that best reproduces the quoted option prices.
struct DupireFit {
  std::shared_ptr<const Surface> surface;
  std::vector<Arbitrage> arbitrage;
  double max_adjustment = 0;  ///< Of a quoted volatility, by smoothing.

  /// The largest undiscounted price error of a quote, by the forward equation.
  struct PriceError {
    double size = 0;
    double time = 0;
    double strike = 0;
  } max_error;
};

/// Throws `InputError` if there are too many quotes.
DupireFit apply_dupire(const Quotes& quotes, const Forward& forward);

}  // namespace levelscope::surfaces
