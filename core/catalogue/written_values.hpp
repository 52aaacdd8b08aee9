#pragma once

#include <span>

#include "core/base/text.hpp"
#include "levelscope/table.hpp"

// Access to values as the user wrote them, before validation.

namespace levelscope {

/// The strings of a string or a list of strings.
inline std::span<const std::string> get_texts(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    return {text, 1};
  }
  const auto* texts = std::get_if<StringList>(&value);
  return texts != nullptr ? std::span(*texts) : std::span<const std::string>();
}

/// The value of a key in a table that may be incomplete, in lower case; empty unless a string.
/// It does not count as a read of the key.
inline std::string peek_choice(const Table& table, std::string_view key) {
  const auto found = table.get_values().find(key);
  const auto* text =
      found != table.get_values().end() ? std::get_if<std::string>(&found->second) : nullptr;
  return text != nullptr ? to_lower(trim_whitespace(*text)) : "";
}

}  // namespace levelscope
