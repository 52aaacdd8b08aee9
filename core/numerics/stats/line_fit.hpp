#pragma once

#include <span>

#include "levelscope/result.hpp"

namespace levelscope {

struct Line {
  double slope = kUnknown;
  double intercept = kUnknown;
  double slope_error = kUnknown;  ///< Its standard error from the residuals; needs three points.
};

/// Weighted least squares from raw sums, so |mean(x)| must not be large relative to its spread.
/// Unknown for fewer than two distinct x. Empty `weights` means equal weights.
Line fit_line(std::span<const double> x, std::span<const double> y,
              std::span<const double> weights = {});
/// The line through (ln x, ln y), over the points where both are positive and finite.
Line fit_power_law(std::span<const double> x, std::span<const double> y);

}  // namespace levelscope
