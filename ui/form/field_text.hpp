#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/catalogue/key.hpp"

// Conversion between values and field text. Numbers are formatted with a decimal point in every
// locale, as in charts and files, and parsed with a point or a comma.

namespace levelscope::ui {

/// A longer list is displayed as its element count.
inline constexpr std::size_t kMaxDisplayedListLength = 500;

/// The validated value; empty for a blank optional key. `decimal_mark` is the locale's; the other
/// mark is rejected where it could be a thousands separator. With `keeps_source`, a formula or a
/// number with a unit stays text, for `make_problem` to evaluate. Throws `InputError`.
std::optional<Value> parse_field_text(const Key& key, std::string_view text, char decimal_mark,
                                      bool keeps_source = false);

/// The inverse of `parse_field_text`.
std::string format_field_text(const Key& key, const Value& value, char decimal_mark);

char get_locale_decimal_mark();

double round_to_digits(double value, int digits);

/// The values at the slider's positions: its ends and round numbers between them, as far as they
/// are valid. Empty if the range is too narrow or too wide to divide.
DoubleVector compute_slider_stops(const Key& key);

}  // namespace levelscope::ui
