#pragma once

#include <cmath>
#include <optional>

#include "levelscope/random_stream.hpp"

namespace levelscope::dated {

/// One trial of Marsaglia and Tsang's method: a gamma variate with `shape` ≥ 1 and scale 1 that
/// increases with `normal`. If it is rejected, any independent variate may replace it.
inline std::optional<double> propose_gamma(double shape, double normal, RandomStream& random) {
  const double d = shape - 1.0 / 3;
  const double v = std::pow(1 + normal / std::sqrt(9 * d), 3);
  const bool is_accepted =
      v > 0 && std::log(random.draw_uniform()) < normal * normal / 2 + d * (1 - v + std::log(v));
  return is_accepted ? std::optional(d * v) : std::nullopt;
}

}  // namespace levelscope::dated
