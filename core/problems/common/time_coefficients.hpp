#pragma once

#include <optional>

#include "core/problems/common/rates.hpp"

// Numeric keys of a model that also accept a formula in t. Each function takes a complete model and
// payoff, and throws `InputError`.

namespace levelscope {

/// True if the model's `key` is a formula, which is left as text only if it is not constant.
bool is_time_dependent(const Table& model, const char* key);

/// True if the rate, the dividend or the volatility of a lognormal model depends on time.
bool has_varying_coefficients(const Experiment& experiment);

/// The values of the model's `key` at many times in [0, `horizon`], including one between each two
/// of its jumps. Throws `InputError` if one is outside the key's range.
DoubleVector sample_coefficient(const Experiment& experiment, const char* key, double horizon);

/// The `volatility` of a lognormal model on [0, horizon].
class VolatilityCurve {
 public:
  VolatilityCurve(const Experiment& experiment, double horizon);

  /// The constant volatility that gives the same variance over [`from`, `to`].
  double compute_rms(double from, double to) const;

 private:
  double constant_ = 0;
  std::optional<RateCurve> scaled_variance_;
};

}  // namespace levelscope
