#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>

#include "levelscope/errors.hpp"

// A parser either accepts an input or throws `InputError`. Any other outcome is a bug.

namespace levelscope::fuzz {

inline std::string to_string(const std::uint8_t* data, std::size_t size) {
  return {data, data + size};
}

/// Returns nullopt if `parse` throws `InputError`.
template <class Parse>
auto try_parse(Parse parse) -> std::optional<decltype(parse())> {
  try {
    return parse();
  } catch (const InputError&) {
    return std::nullopt;
  }
}

inline void assert_invariant(bool condition) {
  if (!condition) {
    std::abort();
  }
}

}  // namespace levelscope::fuzz
