#pragma once

#include "core/problems/diffusion/schemes/discrete_model.hpp"

namespace levelscope::sde {

/// Adds breakpoints to the grid: towards a singularity at t = 0 under any scheme, and at peaks and
/// in the layers of stiff modes if the scheme `is_graded`. Singular coefficients are evaluated at
/// `midstep`. Throws `InputError`.
void grade_grid(DiscreteModel& discrete);

}  // namespace levelscope::sde
