#include "core/problems/common/file_times.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <format>

#include "core/base/io/calendar.hpp"
#include "core/base/text.hpp"

namespace levelscope {
namespace {

/// In the order of `DayCount`.
constexpr std::array kDayCounts{"actual/365", "actual/360", "30/360", "actual/actual"};

bool is_calendar_date(std::string_view cell) { return static_cast<bool>(parse_date(cell)); }

/// A value of `time_unit`, or empty.
std::string infer_time_unit(const Label& label) {
  if (label.has_word({"year*", "yr", "yrs", "y", "yf"})) {
    return "years";
  }
  if (label.has_word({"month*", "mth", "mths", "mo"})) {
    return "months";
  }
  if (label.has_word({"week*", "wk", "wks"})) {
    return "weeks";
  }
  if (label.has_word({"day", "days", "dte", "dtm"})) {
    return label.has_word({"trading", "business", "bus", "working"}) ? "trading-days" : "days";
  }
  return "";
}

/// The unit of the bare numbers in `column`, from its label or a title such as "Expiries in days".
Question find_time_unit(const MarketFile& file, const Column& column) {
  std::string unit = infer_time_unit(column.label);
  std::string evidence = unit.empty() ? "" : format_evidence("label", column.label);
  for (const Label& title : file.get_titles()) {
    const std::string text = to_lower(title.get_text());
    const std::size_t start = text.find(" in ");
    if (unit.empty() && start != std::string::npos && is_time_label(Label(text.substr(0, start)))) {
      const std::string phrase =
          text.substr(start, text.find_first_of("0123456789,;", start) - start);
      unit = infer_time_unit(Label(phrase));
      evidence = unit.empty() ? "" : format_evidence("title", title);
    }
  }
  // "Days" does not exclude trading days.
  if (const std::string chosen = file.get_option(file.time_unit_key);
      unit == "days" && (chosen == "trading-days" || chosen == "spreadsheet-dates")) {
    unit = chosen;
  }
  return {"ambiguous-time-unit", file.time_unit_key, "the times", {{unit, unit}}, evidence};
}

bool is_valuation_label(const Label& label) {
  return label.has_word({"valuation", "value", "quote*", "trade", "asof", "as", "pricing",
                         "snapshot", "today", "timestamp", "stamp", "last", "ref*"});
}

double get_days_per_year(const MarketFile& file) {
  return file.get_option("day_count").ends_with("360") ? 360 : 365;
}

/// Uses `date_order` if set; otherwise one unambiguous date determines the order for all.
bool is_day_first(const MarketFile& file, const Column& column) {
  std::optional<bool> inferred;
  std::optional<std::size_t> ambiguous;
  for (std::size_t i = 0; i < column.size() && !inferred; ++i) {
    const ParsedDate date = parse_date(column.cells[i].text);
    if (date.day_first.has_value() != date.month_first.has_value()) {
      inferred = date.day_first.has_value();
    } else if (date.day_first != date.month_first && !ambiguous) {
      ambiguous = i;
    }
  }
  if (const std::string order = file.get_option("date_order"); !order.empty()) {
    return order == "day-first";
  }
  if (!inferred && ambiguous) {
    const ParsedDate date = parse_date(column.cells[*ambiguous].text);
    file.throw_question({.code = "ambiguous-date-order",
                         .key = "date_order",
                         .subject = std::string(column.cells[*ambiguous].text),
                         .readings = {{"day-first", std::format("{}", date.day_first.value())},
                                      {"month-first", std::format("{}", date.month_first.value())}},
                         .line = column.cells[*ambiguous].line});
  }
  return inferred.value_or(true);
}

std::vector<Date> read_calendar_dates(const MarketFile& file, const Column& column, bool serial) {
  const bool day_first = serial || is_day_first(file, column);
  std::vector<Date> dates;
  for (std::size_t i = 0; i < column.size(); ++i) {
    const ParsedDate parsed = parse_date(column.cells[i].text);
    const std::optional<Date> date = serial      ? convert_serial_date(column.get_number(i))
                                     : day_first ? parsed.day_first
                                                 : parsed.month_first;
    if (!date) {
      const char* order = day_first ? " with the day first" : " with the month first";
      throw_input_error("invalid-date", column.locate_cell(i), "`{}` is not a calendar date{}",
                        Label(column.cells[i].text).get_text(), parsed ? order : "");
    }
    dates.push_back(*date);
  }
  return dates;
}

/// From the `valuation_date` key, or else from a constant column.
std::optional<Date> find_valuation_date(const MarketFile& file) {
  const Column* column = find_valuation_column(file);
  const std::string text = file.get_option("valuation_date");
  if (text.empty()) {
    return column != nullptr ? std::optional(read_calendar_dates(file, *column, false).front())
                             : std::nullopt;
  }
  const ParsedDate date = parse_date(text);
  require_input(date.day_first && date.day_first == date.month_first, "invalid-date",
                file.table.get_path("valuation_date"),
                "must be a date with the year first, such as 2027-01-15");
  // The date of a trade may precede the valuation.
  if (column != nullptr && column->label.has_word({"valuation", "pricing", "asof", "as"})) {
    const ParsedDate stated = parse_date(column->cells[0].text);
    file.check_evidence("valuation_date",
                        stated.day_first == date.day_first || stated.month_first == date.day_first,
                        std::format("{} has {}", column->format_name(), column->cells[0].text));
  }
  return date.day_first;
}

Times convert_dates(const MarketFile& file, const Column& column, bool serial, bool allows_past) {
  const std::vector<Date> dates = read_calendar_dates(file, column, serial);
  const std::optional<Date> today = find_valuation_date(file);
  const std::string count = file.get_option("day_count");
  const std::string count_key = file.table.get_path("day_count");
  if (!today) {
    throw_input_error("missing-key", column.locate_cell(0, file.table.get_path("valuation_date")),
                      "must be set, since the file has calendar dates, starting with {}{}",
                      dates.front(), count.empty() ? "; also set " + count_key : "");
  }
  if (count.empty()) {
    Question question{"missing-key", "day_count",
                      "the convention that converts calendar dates to years"};
    for (const char* name : kDayCounts) {
      question.readings.push_back({name, name});
    }
    file.throw_question(question);
  }
  const auto rule =
      static_cast<DayCount>(std::ranges::find(kDayCounts, count) - kDayCounts.begin());
  const auto [first, last] = std::ranges::minmax(dates);
  Times times;
  times.format_description = std::format("as calendar dates from {} to {}, counted from {} by {}",
                                         first, last, *today, count);
  for (const Date& date : dates) {
    if (date < *today && !allows_past) {
      throw_input_error("out-of-range", column.locate_cell(times.years.size()),
                        "{} is before the valuation date, {}", date, *today);
    }
    times.years.push_back(compute_year_fraction(*today, date, rule));
  }
  return times;
}

Times convert_tenors(const MarketFile& file, const Column& column) {
  Times times{.format_description = "as tenors"};
  for (const Column::Cell& cell : column.cells) {
    // Tomorrow-next and spot-next deposits end after two and three days.
    const Label label(cell.text);
    const std::string name = join_items(label.get_words(), "");
    const std::string_view tenor = name == "tn"       ? "2D"
                                   : name == "sn"     ? "3D"
                                   : cell.text == "0" ? "0D"
                                                      : cell.text;
    const std::optional<double> years = parse_tenor(tenor, get_days_per_year(file));
    if (!years) {
      throw_input_error("invalid-tenor", column.locate_cell(times.years.size()),
                        "`{}` is not a tenor such as 10D, 2W, 3M or 1Y, as other cells are",
                        label.get_text());
    }
    times.years.push_back(*years);
  }
  return times;
}

}  // namespace

std::vector<Key> make_time_keys(const char* unit_key) {
  return {
      make_format_key(unit_key, "Unit of time",
                      {"years", "months", "weeks", "days", "trading-days", "spreadsheet-dates"},
                      "What the file's times count, where they are bare numbers. A year has 252 "
                      "trading days. A spreadsheet writes 2027-01-15 as 46402."),
      Key::make_key(KeyType::kText, "valuation_date", "Valuation date", "2027-01-15")
          .set_optional()
          .set_advanced()
          .set_help("Today's date, with the year first, if the file has calendar dates."),
      make_format_key("day_count", "Day count", {std::from_range, kDayCounts},
                      "How days become years. Calendar dates need it. Otherwise a year has 365 "
                      "days."),
      make_format_key("date_order", "Order in dates", {"day-first", "month-first"},
                      "Whether 01/02/2027 is in February or January, if no date shows which."),
      make_checks_key()};
}

bool is_time_label(const Label& label) {
  return !infer_time_unit(label).empty() ||
         label.has_word({"t", "time*", "ttm", "tte", "texp", "tmat", "tau", "τ", "tenor*", "term",
                         "mat", "matur*", "exp", "expir*", "date*", "horizon", "zeit", "laufzeit",
                         "datum"});
}

const Column* find_valuation_column(const MarketFile& file) {
  for (const Column& column : file.sheet.columns) {
    if (is_valuation_label(column.label) && !column.label.has_word({"last"}) &&
        column.is_constant() && column.matches_majority(is_calendar_date)) {
      return &column;
    }
  }
  return nullptr;
}

bool has_time_texts(const Column& column) { return column.matches_majority(is_time_text); }

double score_time_column(const MarketFile& file, const Column& column) {
  const Label& label = column.label;
  if (!column.has_values() || is_valuation_label(label) ||
      !(is_time_label(label) || has_time_texts(column))) {
    return 0;
  }
  const std::array<std::string_view, 6> units{"weeks",        "months", "",
                                              "trading-days", "days",   "years"};
  const double unit = 1.0 + (std::ranges::find(units, infer_time_unit(label)) - units.begin());
  const double form = !column.matches_majority(is_calendar_date)  ? 10 + unit
                      : file.get_option("valuation_date").empty() ? 5
                                                                  : 20;
  // A plain "date" column next to an expiry column is the quote date.
  return form + (label.has_word({"exp", "expir*", "mat", "matur*", "fix*", "obs*"}) ? 0.5 : 0) -
         (column.is_constant() && column.size() > 1 ? 4 : 0);
}

std::size_t find_valuation_row(const MarketFile& file, const Column& column) {
  const std::vector<Date> dates = read_calendar_dates(file, column, false);
  const std::optional<Date> today = find_valuation_date(file);
  const auto found = std::ranges::find(dates, today.value_or(Date()));
  const auto [first, last] = std::ranges::minmax(dates);
  const std::string path = file.table.get_path("valuation_date");
  require_input(found != dates.end(), today ? "out-of-range" : "missing-key",
                file.sheet.locate_header(path).offer_remedies(
                    {{"the latest row", {std::format(R"({}="{}")", path, last)}}}),
                "must be the date of one of the file's rows, which run from {} to {}", first, last);
  return static_cast<std::size_t>(found - dates.begin());
}

Times read_times(const MarketFile& file, const Column& column, bool allows_past) {
  if (column.matches_majority(is_calendar_date)) {
    return convert_dates(file, column, false, allows_past);
  }
  if (std::ranges::any_of(column.cells,
                          [](auto cell) { return parse_tenor(cell.text).has_value(); })) {
    return convert_tenors(file, column);
  }
  const std::string unit = file.choose_reading(find_time_unit(file, column));
  if (unit == "spreadsheet-dates") {
    return convert_dates(file, column, true, allows_past);
  }
  Times times{column.get_numbers(), !unit.empty(), unit.empty() ? "in years" : "in " + unit};
  const double units_per_year = unit == "months"                    ? 12
                                : unit == "trading-days"            ? 252
                                : unit == "days" || unit == "weeks" ? get_days_per_year(file)
                                                                    : 1;
  for (double& time : times.years) {
    time = (unit == "weeks" ? 7 : 1) * time / units_per_year;
  }
  if (units_per_year > 12) {
    times.format_description += std::format(", at {} days a year", units_per_year);
  }
  return times;
}

bool is_unlikely_in_years(const DoubleVector& numbers) {
  const auto has_number = [&](double x) { return std::ranges::contains(numbers, x); };
  const bool whole = std::ranges::all_of(numbers, [](double x) { return x == std::floor(x); });
  const double last = std::ranges::max(numbers);
  const bool is_quarterly = has_number(3) && has_number(6) && !has_number(4) && !has_number(5);
  return last > 50 || (whole && (last > 10 || is_quarterly));
}

void throw_ambiguous_time_unit(const MarketFile& file, const Column& column, const Times& times,
                               const std::string& reason) {
  const double last = std::ranges::max(times.years);
  const std::optional<Date> date = last > 20'000 ? convert_serial_date(last) : std::nullopt;
  const auto make_reading = [&](const char* unit, double years) {
    return Reading{unit, std::format("{}, ending after {:.3g} years", unit, years)};
  };
  Question question{.code = "ambiguous-time-unit",
                    .key = file.time_unit_key,
                    .subject = std::format("the times {} have no unit, and {}. They",
                                           format_range(times.years), reason),
                    .readings = {{"years", "years"}},
                    .line = column.cells[0].line};
  if (date) {
    question.readings.push_back({"spreadsheet-dates", std::format("dates, ending on {}", *date)});
  } else {
    question.readings.push_back(make_reading("months", last / 12));
    question.readings.push_back(make_reading("days", last / 365));
  }
  file.throw_question(question);
}

}  // namespace levelscope
