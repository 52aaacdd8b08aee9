#pragma once

#include "core/numerics/expression/outline.hpp"
#include "core/problems/common/correlation.hpp"
#include "core/problems/diffusion/model/dynamics.hpp"

namespace levelscope::sde {

/// Each noise's name, then those of the variables that it alone drives.
NoiseNames list_noise_names(const SystemOutline& outline, const Dynamics& model);

/// Correlates the noises of `model`, by `model.correlation` or by the statements of `outline`. The
/// equations must have their coefficients. Throws `InputError`.
void correlate_noises(const Experiment& experiment, const SystemOutline& outline,
                      const Scope& scope, Dynamics& model);

}  // namespace levelscope::sde
