#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope::dated {

/// Adds Asians on dates, and the reference values of the exactly simulated models.
void add_dated_entries(Catalogue& catalogue);

/// Adds the charts of each level's dates, and of cost against the number of dates.
void add_date_charts(Catalogue& catalogue);

}  // namespace levelscope::dated
