#pragma once

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// The steps below which a θ-method misses a mode of the drift that `path` depends on. Coarser
/// levels can agree with each other and still be wrong.
double count_resolving_steps(const DiscreteModel& discrete, const PathFunctional& path);

/// True if several variables are coupled through a nonlinear drift, as chaos requires.
bool may_be_chaotic(const Dynamics& model);

}  // namespace levelscope::sde
