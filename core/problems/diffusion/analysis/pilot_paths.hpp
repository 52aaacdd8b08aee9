#pragma once

#include <vector>

#include "core/problems/diffusion/model/dynamics.hpp"

namespace levelscope::sde {

/// A few hundred coarse paths that locate a model's typical states before a scheme is selected. The
/// seed is fixed, so every decision based on them is reproducible.
class PilotPaths {
 public:
  struct Options {
    std::size_t steps = 64;
    std::size_t paths = 256;
    /// A factor on the noise. At 2, the paths reach states of probability about 1e-9.
    double noise_scale = 1;
    /// False for plain Euler steps. Damped steps cannot explode.
    bool damped = true;
    /// Added to the drift of each noise: the θ_j of dW_j + θ_j dt. Empty for none.
    std::vector<Expression> tilt = {};
  };

  /// False for a model with a custom process, a surface or no noise.
  static bool supports_model(const Dynamics& model);

  /// Samples the paths, and the `extras`: further states whose `drift` is their next value and
  /// whose variables follow the model's.
  PilotPaths(const Dynamics& model, double maturity, const Options& options,
             const std::vector<Equation>& extras = {});

  /// The value of `variable` on every path, at maturity.
  const DoubleVector& get_final_values(std::size_t variable) const { return arrays_[variable]; }
  /// The values of all model variables, for a sample of paths and times.
  const DoubleMatrix& get_sampled_states() const { return sampled_states_; }

 private:
  DoubleMatrix arrays_;
  DoubleMatrix sampled_states_;
};

/// The larger of the variable's initial magnitude and its typical change; never 0.
double estimate_scale(const Dynamics& model, const Equation& equation, double maturity);

/// The initial state at half the maturity, except that no variable is 0. An initial value of 0 is
/// transient, and would cancel the terms that contain it.
DoubleVector make_generic_state(const Dynamics& model, double maturity);

/// The name of the variable of `equation`, for a message.
std::string get_variable_name(const Dynamics& model, const Equation& equation);

}  // namespace levelscope::sde
