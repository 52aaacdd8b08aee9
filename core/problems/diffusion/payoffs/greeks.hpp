#pragma once

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

void add_greek_keys(Entry& payoff);
Greek read_greek(const Table& payoff);

/// Puts `kShift` on the parameter that the Greek varies. `apply_greek` validates the parameter.
Shifts read_shifts(const Experiment& experiment);

/// Returns a change of `kShift`, at most `scale`, over which the mean of `price` is smooth.
using BumpScaleFunction = double(const DiscreteModel& discrete, const PathFunctional& price,
                                 double scale);

/// The Greek of `price` that the experiment requests, or `price` if there is none. Throws
/// `InputError` if the model has no such Greek or the method is not valid.
Payoff apply_greek(const Experiment& experiment, const DiscreteModel& discrete, const Payoff& price,
                   BumpScaleFunction* measure_scale);

}  // namespace levelscope::sde
