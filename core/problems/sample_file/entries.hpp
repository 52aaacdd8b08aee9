#pragma once

#include "core/catalogue/catalogue.hpp"

namespace levelscope {

/// The model `samples`: individual samples of each level, read from a CSV file.
void add_sample_file_entries(Catalogue& catalogue);

}  // namespace levelscope
