#pragma once

#include "core/catalogue/catalogue.hpp"
#include "levelscope/control.hpp"

// Transitions between valid experiments, for a form.

namespace levelscope {

/// The catalogue's `defaults`.
Experiment make_default_experiment();

/// A sentence that explains why `kind` does not apply; empty if it applies. A model always applies.
/// A payoff depends on the model, a scheme on both, an estimator or chart on all three.
std::string explain_unavailability(const Experiment& experiment, Role role, std::string_view kind);

/// Maps each payoff, scheme and estimator to the reason why it is inapplicable, or to "".
std::map<const Entry*, std::string> find_unavailable_choices(const Experiment& experiment,
                                                             const Control& control);

/// The experiment with `kind` selected for `role`. Compatible values are preserved, and later
/// selections that no longer apply are replaced.
Experiment apply_choice(const Experiment& experiment, Role role, std::string_view kind);

/// `key` with a price default scaled by the model's initial value. The slider range is scaled too
/// if that value differs from 100 by more than 50.
Key scale_key(Key key, const Experiment& experiment);

}  // namespace levelscope
