#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// Adds the file-format keys of the local-volatility model, and the smile chart.
void add_surface_entries(Catalogue& catalogue);

}  // namespace levelscope
