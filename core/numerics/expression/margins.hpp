#pragma once

#include <functional>
#include <vector>

#include "core/numerics/expression/expression.hpp"

namespace levelscope {

inline constexpr std::size_t kMaxMargins = 32;

/// The difference of the arguments of each comparison, minimum and maximum in `formula`, the
/// argument of each absolute value, and the smaller margin of each product of conditions. Omits
/// the subformulas for which `is_excluded`. Returns at most `kMaxMargins`, the outermost first.
std::vector<Expression> list_margins(const Expression& formula,
                                     const std::function<bool(const Expression&)>& is_excluded);

}  // namespace levelscope
