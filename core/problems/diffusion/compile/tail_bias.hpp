#pragma once

#include "core/problems/common/far_tail.hpp"
#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// The unsampled tail with the largest bias, among the quantities that `payoff` grows with.
FarTail find_worst_tail(const DiscreteModel& discrete, const Payoff& payoff);

}  // namespace levelscope::sde
