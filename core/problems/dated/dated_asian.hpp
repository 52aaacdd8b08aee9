#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::dated {

/// An Asian on dates, whose levels simulate increasing subsets of them: exactly (Kahalé's Theorems
/// 3.2 and 3.3), or between the steps of a scheme (3.4 and 3.5) that needs only a step's
/// increments.
SamplerFactory make_dated_factory(const Experiment& experiment);

}  // namespace levelscope::dated
