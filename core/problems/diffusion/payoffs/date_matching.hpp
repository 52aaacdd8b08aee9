#pragma once

#include "core/problems/diffusion/model/symbols.hpp"
#include "levelscope/table.hpp"

namespace levelscope::sde {

/// `formula`, with each comparison and `floor` of the time made tolerant of the rounding error in
/// `dates`, so that t == 0.3 holds on the date 3·0.1. Throws `InputError` for an equality that
/// holds on no date.
Expression match_dates(const Expression& formula, const DoubleVector& dates);

}  // namespace levelscope::sde
