#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::quantum {

/// Adds the quantum estimators and their charts.
void add_quantum_entries(Catalogue& catalogue);

}  // namespace levelscope::quantum
