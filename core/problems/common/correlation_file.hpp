#pragma once

#include "core/problems/common/correlation.hpp"
#include "core/problems/common/market_file.hpp"

namespace levelscope {

/// Parses a full or triangular matrix, with optional names, or a list of pairs. Its rows are bound
/// to `noises` by name; with no `noises`, they keep the file's order. The entries are not
/// validated. Throws `InputError`.
DoubleMatrix parse_correlations(MarketFile& file, const NoiseNames& noises = {});

}  // namespace levelscope
