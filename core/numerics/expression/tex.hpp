#pragma once

#include <string>
#include <string_view>

namespace levelscope {

/// Converts a formula, equation ("dX = …") or distribution ("x ~ …") to LaTeX. If `as_factor`, a
/// sum is bracketed. A newline marks each permitted line break. Throws `InputError`.
std::string format_tex(std::string_view text, bool as_factor = false);

/// "\sigma_{v}" for "sigma_v".
std::string format_tex_name(const std::string& name);

}  // namespace levelscope
