#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::quasi {

/// Adds `mlqmc`: adaptive MLMC with scrambled Sobol points on each level.
void add_mlqmc(Catalogue& catalogue);

}  // namespace levelscope::quasi
