#pragma once

#include "core/problems/diffusion/model/dynamics.hpp"

namespace levelscope::sde {

/// The modes of the drift's Jacobian along the noise-free path, as rates per unit time. A mode is
/// fast if it decays far sooner than the maturity, without oscillating.
struct TimeScales {
  double slow_rate = 0;  ///< The largest of the other modes, which every scheme must resolve.
  double fast_rate = 0;  ///< The largest of the fast modes; 0 if there is none.
  /// The steps for which implicit Euler damps no oscillation by more than the drift does.
  double undamped_steps = 0;
  VariableSet fast_variables;
  /// Times that resolve the fast modes just after 0 and just before the maturity: a Shishkin mesh.
  DoubleVector layer_times;
};

TimeScales find_time_scales(const Dynamics& model, double maturity);

}  // namespace levelscope::sde
