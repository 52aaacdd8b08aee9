#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace levelscope {

inline constexpr std::size_t kMaxTomlBytes = std::size_t{32} << 20;
inline constexpr std::size_t kMaxTomlValues = 2'100'000;
inline constexpr std::size_t kMaxTomlKeys = 10'000;
inline constexpr int kMaxTomlDepth = 8;

/// Rewrites lenient TOML (`5%`, `.5`, `TRUE`, curly quotes, Unicode minus signs and spaces) as
/// strict TOML, preserving line numbers; `5%` becomes a string. Throws `InputError` on a decimal
/// comma, or above the limits, before a parser allocates memory or stack.
std::string normalise_toml(std::string_view text, const std::string& file);

}  // namespace levelscope
