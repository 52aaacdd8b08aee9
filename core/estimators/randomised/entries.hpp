#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::randomised {

/// Adds the randomised single-term estimator.
void add_rmlmc(Catalogue& catalogue);

}  // namespace levelscope::randomised
