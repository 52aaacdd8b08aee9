#pragma once

#include <cmath>

#include "levelscope/table.hpp"

namespace levelscope::sde {

/// False if a coefficient of the model is a formula in t.
bool has_constant_coefficients(const Table& model);

/// Requires constant coefficients.
struct Heston {
  explicit Heston(const Table& model)
      : variance(model.get_number("variance")),
        reversion(model.get_number("reversion")),
        long_variance(model.get_number("long_variance")),
        vol_of_variance(model.get_number("vol_of_variance")),
        correlation(model.get_number("correlation")) {}

  bool has_zero_variance() const { return variance == 0 && reversion * long_variance == 0; }

  /// The mean of the variance over [0, T].
  double get_mean_variance(double maturity) const {
    const double decay = reversion * maturity;
    return std::lerp(long_variance, variance, decay > 0 ? -std::expm1(-decay) / decay : 1);
  }

  double variance;
  double reversion;
  double long_variance;
  double vol_of_variance;
  double correlation;
};

}  // namespace levelscope::sde
