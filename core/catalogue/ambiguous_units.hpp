#pragma once

#include "core/catalogue/experiment.hpp"

namespace levelscope {

/// A bare number that is probably in another unit, such as a rate of 5.
struct AmbiguousUnit {
  InputError error;  ///< Its remedies select each interpretation.
  Value literal;     ///< The same value, written so that it is not ambiguous: "500%".
};

/// Requires a complete model and payoff.
std::vector<AmbiguousUnit> find_ambiguous_units(const Experiment& experiment);

/// Throws the error of the first ambiguous value of a complete experiment. If `is_literal`, gives
/// each one an unambiguous source instead.
void resolve_units(Experiment& experiment, bool is_literal);

}  // namespace levelscope
