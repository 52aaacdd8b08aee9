#include "core/base/io/cell_number.hpp"

#include <algorithm>
#include <string>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxNumberLength = 400;

std::string_view strip_currency(std::string_view cell) {
  for (const std::string_view sign : {"$", "€", "£", "¥"}) {
    cell.remove_prefix(cell.starts_with(sign) ? sign.size() : 0);
    cell.remove_suffix(cell.ends_with(sign) ? sign.size() : 0);
  }
  return trim_whitespace(cell);
}

/// Removes thousands separators from the integer part if every group has three digits.
void remove_digit_grouping(std::string& number, char decimal_mark) {
  const std::size_t start = number.find_first_not_of("+-");
  const std::size_t end = std::min(number.find(decimal_mark), number.size());
  const std::size_t first = number.find_first_of(".,' ");
  if (first >= end || first == start || first > start + 3 || number[start] == '0' ||
      (end - first) % 4 != 0) {
    return;
  }
  std::string digits = number.substr(0, first);
  for (std::size_t offset = first; offset < end; offset += 4) {
    const std::string group = number.substr(offset + 1, 3);
    if (number[offset] != number[first] ||
        group.find_first_not_of("0123456789") != std::string::npos) {
      return;
    }
    digits += group;
  }
  number.replace(0, end, digits);
}

}  // namespace

double parse_percent(std::string_view number) {
  return parse_number(std::string(number) + "e-2").value_or(parse_number(number).value_or(0) / 100);
}

std::optional<double> parse_cell(std::string_view cell, char decimal_mark) {
  const bool percent = cell.ends_with('%');
  cell = strip_currency(cell.substr(0, cell.size() - (percent ? 1 : 0)));
  if (cell.size() > kMaxNumberLength) {
    return std::nullopt;
  }
  std::string number(cell);
  remove_digit_grouping(number, decimal_mark);
  if (number.find(decimal_mark == '.' ? ',' : '.') != std::string::npos) {
    return std::nullopt;
  }
  std::ranges::replace(number, ',', '.');
  const std::optional<double> value = parse_number(number);
  return value && percent ? parse_percent(number) : value;
}

bool is_numeric_cell(std::string_view cell) {
  return parse_cell(cell, '.') || parse_cell(cell, ',');
}

bool is_number_like(std::string_view cell) {
  cell = strip_currency(cell);
  const std::size_t start = cell.find_first_not_of("+-.,");
  // "12 monthly fixings" is a title.
  const bool has_words =
      cell.contains(' ') && cell.find_first_not_of("0123456789+-.,:/%' ") != std::string_view::npos;
  return start <= 2 && cell[start] >= '0' && cell[start] <= '9' && !has_words;
}

bool is_missing_marker(std::string_view cell) {
  static const StringList missing{"na",  "n/a",      "n.a.", "nan", "null", "none", "nil",
                                  "inf", "infinity", "∞",    "—",   "?",    "tbd",  ""};
  const std::string word =
      to_lower(cell.substr(std::min(cell.find_first_not_of("+-"), cell.size())));
  return (cell.starts_with('#') && cell.size() > 1) || std::ranges::contains(missing, word);
}

bool is_number_placeholder(std::string_view cell) {
  if (is_missing_marker(cell)) {
    return true;
  }
  // A title often contains an integer, but rarely starts or ends with a decimal fraction.
  const auto is_fraction = [](std::string_view part) {
    return part.find_first_of(".,%") != std::string_view::npos && is_numeric_cell(part);
  };
  // The second test finds a mistyped first character, as in O.25.
  return is_fraction(cell.substr(0, cell.find(' '))) || is_fraction(cell.substr(1)) ||
         is_fraction(cell.substr(cell.find_last_of(" ~<>=") + 1));
}

}  // namespace levelscope
