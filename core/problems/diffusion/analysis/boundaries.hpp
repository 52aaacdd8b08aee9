#pragma once

#include <vector>

#include "core/problems/diffusion/model/dynamics.hpp"

namespace levelscope::sde {

/// A value of one variable at which paths are absorbed, or a coefficient's derivative is infinite.
struct Boundary {
  std::size_t variable = kX;
  double position = 0;
  double side = 1;      ///< +1 if paths start above it.
  double distance = 0;  ///< From the initial value, or the variable's scale if that is 0.
  /// The least smooth coefficient behaves as distance^power near the boundary: ½ for a square root,
  /// negative for an infinite coefficient, and 1 if all are smooth.
  double power = 1;
  bool is_absorbing = false;
  bool has_noise = false;     ///< The variable's diffusion is finite and non-zero at the boundary.
  bool is_reachable = false;  ///< With probability above about 1e-9.
  bool is_likely = false;     ///< Hit with probability above about 1e-5.
  double hit_fraction = 0;    ///< Of the pilot paths.
};

/// From the formulas alone: the hit statistics are left unset.
std::vector<Boundary> find_boundaries(const Dynamics& model, double maturity);

/// Replaces √u by √max(u, 0) where only discretisation can make u negative. If the exact path can
/// cross 0 too, the root is unchanged and the NaN is reported. The exception is the diffusion of a
/// model with several noises: as in chemical Langevin equations, a negative intensity counts as 0.
Dynamics guard_roots(const Dynamics& model, double maturity);

}  // namespace levelscope::sde
