#include "core/base/io/calendar.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "core/base/text.hpp"

namespace levelscope {
namespace {

namespace chrono = std::chrono;

constexpr std::size_t kMaxTimeTextLength = 40;
constexpr std::string_view kNumerals = "0123456789";
constexpr std::string_view kAlphabet = "abcdefghijklmnopqrstuvwxyz";

std::string_view consume_span(std::string_view& text, std::string_view characters) {
  const std::string_view prefix = text.substr(0, text.find_first_not_of(characters));
  text.remove_prefix(prefix.size());
  return prefix;
}

/// The 1-based index of the name that `word` abbreviates, or 0.
int find_name_number(std::string_view word, std::span<const std::string_view> names) {
  const auto found = std::ranges::find_if(
      names, [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

constexpr std::array<std::string_view, 12> kMonths{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};

std::optional<Date> make_date(std::string_view year, int month, std::string_view day) {
  const auto parse_integer = [](std::string_view digits) {
    return digits.size() <= 4 ? static_cast<int>(parse_number(digits).value_or(0)) : 0;
  };
  int number = parse_integer(year);
  number += year.size() != 2 ? 0 : number < 70 ? 2000 : 1900;
  const Date date = chrono::year(number) / month / parse_integer(day);
  const bool is_valid = date.ok() && number >= 1900 && number <= 2400 && day.size() <= 2;
  return is_valid ? std::optional(date) : std::nullopt;
}

std::optional<Date> make_date(std::string_view year, std::string_view month, std::string_view day) {
  return month.size() <= 2 ? make_date(year, static_cast<int>(parse_number(month).value_or(0)), day)
                           : std::nullopt;
}

std::string_view strip_time_of_day(std::string_view text) {
  const std::size_t colon = text.find(':');
  return colon == std::string_view::npos ? text : text.substr(0, text.find_last_of(" t", colon));
}

double count_days(const Date& from, const Date& to) {
  return static_cast<double>((chrono::sys_days(to) - chrono::sys_days(from)).count());
}

/// The year plus its elapsed fraction.
double to_fractional_year(const Date& date) {
  return static_cast<int>(date.year()) +
         count_days(date.year() / 1 / 1, date) / (date.year().is_leap() ? 366 : 365);
}

}  // namespace

ParsedDate parse_date(std::string_view text) {
  if (text.size() < 6 || text.size() > kMaxTimeTextLength) {
    return {};
  }
  const std::string lowered = to_lower(text);
  std::vector<std::string_view> numbers;
  int named_month = 0;
  for (std::string_view rest = strip_time_of_day(lowered); !rest.empty();) {
    if (const std::string_view digits = consume_span(rest, kNumerals); !digits.empty()) {
      numbers.push_back(digits);
    } else if (const std::string_view word = consume_span(rest, kAlphabet);
               named_month == 0 && find_name_number(word, kMonths) > 0) {
      named_month = find_name_number(word, kMonths);
    } else {
      const bool is_filler = find_name_number(word, kWeekdays) > 0 || word == "st" ||
                             word == "nd" || word == "rd" || word == "th";
      // A leading separator is a sign or decimal point, so the text is a number.
      const bool is_separator =
          word.empty() && rest.size() < lowered.size() && !consume_span(rest, " ,./-").empty();
      if (!is_filler && !is_separator) {
        return {};
      }
    }
  }
  std::optional<Date> date;
  if (named_month > 0 && numbers.size() == 2) {
    const bool year_first = numbers[0].size() == 4;
    date = make_date(numbers[year_first ? 0 : 1], named_month, numbers[year_first ? 1 : 0]);
  } else if (named_month == 0 && numbers.size() == 1 && numbers[0].size() == 8) {
    date = make_date(numbers[0].substr(0, 4), numbers[0].substr(4, 2), numbers[0].substr(6));
  } else if (named_month == 0 && numbers.size() == 3) {
    if (numbers[0].size() != 4) {
      return {make_date(numbers[2], numbers[1], numbers[0]),
              make_date(numbers[2], numbers[0], numbers[1])};
    }
    date = make_date(numbers[0], numbers[1], numbers[2]);
  }
  return {date, date};
}

std::optional<Date> convert_serial_date(double serial) {
  if (!(serial >= 367 && serial <= 150'000)) {
    return std::nullopt;
  }
  return chrono::sys_days(chrono::year(1899) / 12 / 30) + chrono::days(static_cast<int>(serial));
}

double compute_year_fraction(const Date& from, const Date& to, DayCount count) {
  switch (count) {
    case DayCount::kActual365:
      return count_days(from, to) / 365;
    case DayCount::kActual360:
      return count_days(from, to) / 360;
    case DayCount::kActualActual:
      return to_fractional_year(to) - to_fractional_year(from);
    case DayCount::kThirty360:
      break;
  }
  const double first = std::min(static_cast<unsigned>(from.day()), 30U);
  const double last = std::min(static_cast<unsigned>(to.day()), first == 30 ? 30U : 31U);
  const auto months = (to.year() / to.month() - from.year() / from.month()).count();
  return (30 * static_cast<double>(months) + last - first) / 360;
}

std::optional<double> parse_tenor(std::string_view text, double days_per_year) {
  if (text.empty() || text.size() > kMaxTimeTextLength) {
    return std::nullopt;
  }
  std::string lowered = to_lower(text);
  std::ranges::replace(lowered, ',', '.');
  if (lowered == "on" || lowered == "o/n") {
    return 1 / days_per_year;
  }
  double years = 0;
  for (std::string_view rest = lowered; !rest.empty(); consume_span(rest, " ")) {
    const std::optional<double> count = parse_number(consume_span(rest, "0123456789."));
    consume_span(rest, " -");
    std::string_view unit = consume_span(rest, kAlphabet);
    unit.remove_suffix(unit.size() > 2 && unit.ends_with('s') ? 1 : 0);
    if (!count) {
      return std::nullopt;
    }
    if (unit == "d" || unit == "day") {
      years += *count / days_per_year;
    } else if (unit == "w" || unit == "wk" || unit == "week") {
      years += 7 * *count / days_per_year;
    } else if (unit == "m" || unit == "mo" || unit == "mth" || unit == "month") {
      years += *count / 12;
    } else if (unit == "y" || unit == "yr" || unit == "year") {
      years += *count;
    } else {
      return std::nullopt;
    }
  }
  return years;
}

bool is_time_text(std::string_view text) { return parse_tenor(text) || parse_date(text); }

}  // namespace levelscope
