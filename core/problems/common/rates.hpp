#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "core/catalogue/experiment.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/problems/common/keys.hpp"

// A model's `rate` and `dividend`, which are numbers, formulas in t or, for the rate, a yield curve
// file. Each function takes a complete model and payoff, and throws `InputError`.

namespace levelscope {

/// The experiment's parameters, plus `t` for `time` and, unless a parameter shadows it, `T` for the
/// maturity.
Scope make_time_scope(const Experiment& experiment, const Expression& time);

/// The model's `key` ("rate" or "dividend") as the instantaneous rate. `scope` must define `t`.
Expression read_rate(const Experiment& experiment, const char* key, const Scope& scope);

/// Allows the `rate` of every model to name a yield curve file.
void add_yield_curve_files(Catalogue& catalogue);

/// A rate on [0, horizon], with its integral accurate to about twelve digits.
class RateCurve {
 public:
  /// Time is variable 0. Throws `InputError` for `key` if `formula` leaves the valid range.
  RateCurve(const Expression& formula, double horizon, const std::string& key);

  /// The integral over [0, `time`].
  double integrate_to(double time) const;
  double compute_mean(double from, double to) const;

 private:
  /// The rate is a quadratic in (time − `start`).
  struct Piece {
    double start;
    double integral;  ///< Over [0, `start`].
    std::array<double, 3> powers;
  };

  const Piece& find_piece(double time) const;

  std::shared_ptr<const std::vector<Piece>> pieces_;
};

/// The curve of the model's `key` on [0, `horizon`]; 0 if the key is absent.
RateCurve read_rate_curve(const Experiment& experiment, const char* key, double horizon);

/// True if the rate or the dividend depends on time.
bool has_varying_rates(const Experiment& experiment);

/// The model with its rate and dividend replaced by their means up to maturity, which preserves the
/// forward price and the discount factor.
Table average_rates(const Experiment& experiment);

/// Uses the means from `average_rates`.
Market read_market(const Experiment& experiment);

}  // namespace levelscope
