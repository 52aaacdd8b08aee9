#pragma once

#include <optional>

#include "levelscope/table.hpp"

// Repair of a correlation matrix whose entries were rounded.

namespace levelscope {

/// One unit in the last decimal of a typical entry of `rows`: from 1e-7 to 0.01.
double estimate_rounding_unit(const DoubleMatrix& rows);

/// A positive semidefinite matrix with a unit diagonal, within `rounding_unit` of each entry of the
/// symmetric `rows`. `nullopt` if rounding does not explain their negative eigenvalues.
std::optional<DoubleMatrix> repair_correlation(const DoubleMatrix& rows, double rounding_unit);

}  // namespace levelscope
