#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "levelscope/table.hpp"

// Locale-independent formatting and parsing.

namespace levelscope {

/// The shortest text that round-trips to `value`.
std::string format_exact(double value);
/// Rounds to `digits` significant digits for display. NaN is formatted as a dash.
std::string format_rounded(double value, int digits = 3);
/// Formats `value` with only the decimals that are significant given `error`.
std::string format_to_error(double value, double error);
/// "3 minutes", "12 days"
std::string format_duration(double seconds);
/// Formats `value` as TOML.
std::string format_value(const Value& value);

/// Parses a finite number with a decimal point, ignoring surrounding whitespace.
std::optional<double> parse_number(std::string_view text);

std::string_view trim_whitespace(std::string_view text);
/// ASCII letters only.
std::string to_lower(std::string_view text);
/// The strings or numbers of `items`, with `separator` between them.
template <class Range>
std::string join_items(const Range& items, std::string_view separator) {
  std::string text;
  for (std::string_view prefix; const auto& item : items) {
    text += std::exchange(prefix, separator);
    if constexpr (std::is_arithmetic_v<std::remove_cvref_t<decltype(item)>>) {
      text += format_exact(static_cast<double>(item));
    } else {
      text += item;
    }
  }
  return text;
}
/// "a, b or c"
std::string format_list(const StringList& items, std::string_view conjunction = "or");
/// Levenshtein distance.
std::size_t compute_edit_distance(std::string_view from, std::string_view to);
/// The candidate with the minimum edit distance to `word`; empty if there are no candidates.
std::string find_nearest(std::string_view word, const StringList& candidates);

}  // namespace levelscope
