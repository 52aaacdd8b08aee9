#pragma once

#include <optional>
#include <string_view>

namespace levelscope {

/// `number` / 100, for a valid `number`. Division would round twice; shifting the exponent makes
/// 7.3% the same double as 0.073.
double parse_percent(std::string_view number);

/// Parses `cell` with the given `decimal_mark`. Accepts a percent sign, a currency sign and
/// thousands separators.
std::optional<double> parse_cell(std::string_view cell, char decimal_mark);

/// True if `cell` parses with either decimal mark.
bool is_numeric_cell(std::string_view cell);

/// True for a number, or a probable malformed one such as 0.2x or 2024-01-31.
bool is_number_like(std::string_view cell);

/// True for an empty cell, or a missing-value marker such as n/a, NaN or #N/A.
bool is_missing_marker(std::string_view cell);

/// True for text that substitutes for a number: n/a, NaN, #DIV/0!, "about 0.5" or O.25.
bool is_number_placeholder(std::string_view cell);

}  // namespace levelscope
