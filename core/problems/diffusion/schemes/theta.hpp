#pragma once

#include "core/problems/diffusion/schemes/discrete_model.hpp"

namespace levelscope::sde {

/// Fits a θ-method to the model: sets its domains, orders and time scales, and adds a note for the
/// variables that it transforms. Throws `InputError`.
void adapt_theta_scheme(DiscreteModel& discrete);

}  // namespace levelscope::sde
