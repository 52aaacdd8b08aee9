#pragma once

#include <span>

#include "core/studies/calibration/parameter_generator.hpp"
#include "levelscope/result.hpp"

// Problems with random parameters over wide, realistic ranges, and reference values computed
// without sampling.

namespace levelscope {

struct RandomCase {
  // The contents of the experiment's inline tables; empty for an absent table.
  std::string model;
  std::string payoff{};
  std::string scheme{};     ///< Empty for the default.
  double value = kUnknown;  ///< NaN: use the model's closed form or Fourier integral.
  /// Tolerances are fractions of max(|value|, `min_scale`).
  double min_scale = 0;
  std::string estimator{};  ///< Estimator keys that select the statistic.
  double unit = 0;          ///< If positive, tolerances are fractions of this instead.
  std::string parameters{};
  /// If positive, the tolerance itself, for a problem whose time the cost model cannot predict.
  double tolerance = 0;
  /// The value of each of several outputs, in order. Empty: use each one's closed form.
  DoubleVector output_values{};

  std::string format_toml() const;
};

/// Returns "", the default scheme, with probability 2/3, and otherwise one of `kinds`.
std::string draw_scheme(ParameterGenerator& rng, std::initializer_list<const char*> kinds);

/// A quantile or a tail mean, with a tail probability from 0.5% to 30%.
RandomCase draw_tail(ParameterGenerator& rng);

// Problems on which all coarse levels can agree on a wrong value, or a plain scheme can diverge.

/// A square-root diffusion that reaches 0.
RandomCase draw_boundary(ParameterGenerator& rng);
/// A kink or jump in the payoff, with noise far smaller than a coarse step's error.
RandomCase draw_small_noise(ParameterGenerator& rng);
/// A pulse or a period that falls between the points of a coarse grid.
RandomCase draw_pulse(ParameterGenerator& rng);
/// A sensitivity of a payoff that varies on a scale far below the parameter's.
RandomCase draw_narrow_greek(ParameterGenerator& rng);
/// Noise that grows by orders of magnitude, or that is singular at time 0.
RandomCase draw_schedule(ParameterGenerator& rng);
/// A variable that its equation keeps positive or bounded.
RandomCase draw_positive(ParameterGenerator& rng);
/// A solved problem after a change of variable, of units or of time.
RandomCase draw_transformed(ParameterGenerator& rng);
/// A linear oscillator with up to 300 periods.
RandomCase draw_oscillator(ParameterGenerator& rng);
/// A linear pair whose rates differ by a factor of up to 10⁶.
RandomCase draw_stiff(ParameterGenerator& rng);
/// An ordinary term plus a rare one with a comparable mean.
RandomCase draw_rare_term(ParameterGenerator& rng);
/// A payoff that is nonzero with a probability from 10⁻⁹ to 10⁻³.
RandomCase draw_rare_event(ParameterGenerator& rng);
/// A mean that comes mostly from a far tail or a singularity.
RandomCase draw_heavy_tail(ParameterGenerator& rng);
/// A rare outer or inner event of a nested expectation.
RandomCase draw_nested_rare(ParameterGenerator& rng);
/// An option that a Python worker simulates, so that no formula of it is visible.
RandomCase draw_program(ParameterGenerator& rng);

/// Several outputs, times or strikes from the same paths, or their variances.
RandomCase draw_outputs(ParameterGenerator& rng);

struct RandomFamily {
  const char* name;
  RandomCase (*draw)(ParameterGenerator&);
};

std::span<const RandomFamily> get_random_families();

}  // namespace levelscope
