#pragma once

#include <string_view>

namespace levelscope {

/// For a name from NumPy, MATLAB, R or TeX that formulas lack, such as `mean` or `S.max`: a
/// sentence that gives the equivalent. Empty for any other name.
std::string_view find_hint(std::string_view name);

}  // namespace levelscope
