#pragma once

#include <chrono>
#include <optional>
#include <string_view>

// Parsing of calendar dates and tenors in spreadsheet formats.

namespace levelscope {

using Date = std::chrono::year_month_day;

/// Both interpretations of a date. They differ only for ambiguous text such as 01/02/2027; only one
/// is set for text such as 15/01/2027.
struct ParsedDate {
  std::optional<Date> day_first;
  std::optional<Date> month_first;

  explicit operator bool() const { return day_first || month_first; }
};

/// Parses 2027-01-15, 20270115, 15/01/2027, 1/15/27, 15-Jan-27, Jan 15, 2027 and similar, ignoring
/// any time of day. A two-digit year must come last, and maps to 1970–2069.
ParsedDate parse_date(std::string_view text);
/// `serial` is a spreadsheet day number: 46402 is 2027-01-15.
std::optional<Date> convert_serial_date(double serial);

enum class DayCount { kActual365, kActual360, kThirty360, kActualActual };

/// Negative if `to` precedes `from`. 30/360 is the bond basis, and actual/actual is ISDA's.
double compute_year_fraction(const Date& from, const Date& to, DayCount count);

/// Returns the length in years of a tenor such as ON, 10D, 2W, 3 months, 1.5y or 1Y6M.
std::optional<double> parse_tenor(std::string_view text, double days_per_year = 365);

/// True for a date or a tenor.
bool is_time_text(std::string_view text);

}  // namespace levelscope
