#pragma once

#include "core/studies/calibration/random_cases.hpp"
#include "core/studies/calibration/reference_values.hpp"

namespace levelscope {

/// A function of the final state, with its mean.
struct SolvedPayoff {
  std::string expression;
  double value = kUnknown;
  double min_scale = 0;  ///< See `RandomCase::min_scale`.
};

/// A call, a digital, a band or a square of the variable `name`, which is distributed as `normal`.
SolvedPayoff draw_normal_payoff(ParameterGenerator& rng, const std::string& name,
                                const NormalVariable& normal);

/// A solved scalar equation. Its formulas write the state as @ and the time as #, so that a
/// transformation can substitute either. No transformation changes the payoff's mean.
struct ScalarCase {
  std::string drift;
  std::string diffusion;
  double initial = 0;
  double maturity = 1;
  SolvedPayoff payoff;

  /// The same problem in y = `offset` + `scale`·x.
  ScalarCase rescale_state(double scale, double offset) const;
  /// The same problem in the time s, where t = `unit`·s.
  ScalarCase rescale_time(double unit) const;
  /// The same problem in the time s, where t = s²/T.
  ScalarCase square_time() const;
  /// The same problem in y = f(x), by Itô's formula. `inverse` is x, and `slope` and `curvature`
  /// are f′ and f″, all as formulas in y.
  ScalarCase change_variable(const RealFunction& f, const std::string& inverse,
                             const std::string& slope, const std::string& curvature) const;

  /// As an `sde` model.
  RandomCase make_sde(const std::string& scheme = "") const;
  /// As a `system` in which a second variable replaces the time.
  RandomCase make_autonomous_system() const;
};

/// dx = −κx dt + σ dW with moderate parameters, and any payoff of `draw_normal_payoff`.
ScalarCase draw_mean_reversion(ParameterGenerator& rng);

}  // namespace levelscope
