#include "core/catalogue/calendar_keys.hpp"

#include <algorithm>
#include <format>

#include "core/base/io/calendar.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/written_values.hpp"

namespace levelscope {
namespace {

/// The values of `day_count`, in the order of `DayCount`.
StringList list_day_counts() { return {"actual/365", "actual/360", "30/360", "actual/actual"}; }

/// A payoff shares the model's calendar, unless it has its own.
const Table* get_calendar_table(const Experiment& experiment, const Table& table,
                                std::string_view key) {
  const auto is_set = [&](const Table& candidate) {
    const std::string value = peek_choice(candidate, key);
    return !value.empty() && value != "auto";
  };
  return !is_set(table) && is_set(experiment.get_model()) ? &experiment.get_model() : &table;
}

std::string read_calendar_key(const Experiment& experiment, const Table& table,
                              std::string_view key) {
  const auto* text =
      std::get_if<std::string>(get_calendar_table(experiment, table, key)->find_value(key));
  return text != nullptr ? to_lower(trim_whitespace(*text)) : "";
}

Date parse_unambiguous_date(const std::string& text, const std::string& path) {
  const ParsedDate date = parse_date(text);
  require_input(
      date && (!date.day_first || !date.month_first || date.day_first == date.month_first),
      "invalid-date", path, "must be a date with the year first, such as 2027-01-15, not {}", text);
  return date.day_first ? date.day_first.value() : date.month_first.value();
}

DayCount read_required_day_count(const Experiment& experiment, const Table& table) {
  const StringList counts = list_day_counts();
  const std::string written = read_calendar_key(experiment, table, "day_count");
  const auto count = std::ranges::find(counts, written);
  if (count != counts.end()) {
    return static_cast<DayCount>(count - counts.begin());
  }
  const std::string path =
      get_calendar_table(experiment, table, "day_count")->get_path("day_count");
  std::vector<Remedy> remedies;
  remedies.reserve(counts.size());
  for (const std::string& name : counts) {
    remedies.push_back({name, {std::format("{}={}", path, name)}});
  }
  const ErrorSource source = ErrorSource(path).offer_remedies(remedies);
  require_input(written.empty() || written == "auto", "unknown-choice", source,
                R"(must be {}, not "{}")", format_list(counts), written);
  throw_input_error("missing-key", source,
                    "must be set to convert calendar dates to years: choose {}",
                    format_list(counts));
}

}  // namespace

bool is_calendar_key(const Key& key) {
  return key.name == "valuation_date" || key.name == "day_count";
}

bool is_date_text(const std::string& text) {
  return !parse_number(text) && static_cast<bool>(parse_date(text));
}

double convert_calendar_date(const Experiment& experiment, const Table& table, const Key& key,
                             const std::string& text) {
  const std::string path = table.get_path(key.name);
  require_input(is_time_key(key), "wrong-type", path, "must be a number, not the date {}", text);
  const Date date = parse_unambiguous_date(text, path);
  const std::string today_path =
      get_calendar_table(experiment, table, "valuation_date")->get_path("valuation_date");
  const std::string today = read_calendar_key(experiment, table, "valuation_date");
  require_input(!today.empty(), "missing-key", today_path,
                "must be set, since {} has the calendar date {}", path, text);
  const DayCount day_count = read_required_day_count(experiment, table);
  const double years =
      compute_year_fraction(parse_unambiguous_date(today, today_path), date, day_count);
  require_input(years >= 0 || key.range.low < 0, "out-of-range", path,
                "is {}, which is before {}, {}", text, today_path, today);
  return years;
}

int read_days_per_year(const Experiment& experiment, const Table& table) {
  return read_calendar_key(experiment, table, "day_count").ends_with("360") ? 360 : 365;
}

bool has_calendar_date(const Entry& entry, const Table& table) {
  return std::ranges::any_of(entry.keys, [&](const Key& key) {
    const auto& values =
        table.get_sources().contains(key.name) ? table.get_sources() : table.get_values();
    const auto found = values.find(key.name);
    return is_time_key(key) && found != values.end() &&
           std::ranges::any_of(get_texts(found->second), is_date_text);
  });
}

void add_calendar_keys(Catalogue& catalogue) {
  for (const std::string& kind : catalogue.get_kinds(Role::kPayoff)) {
    Entry& payoff = catalogue.edit_entry(Role::kPayoff, kind);
    if (payoff.find_key("valuation_date") == nullptr) {
      payoff.keys.push_back(
          Key::make_key(KeyType::kText, "valuation_date", "Valuation date", "2027-01-15")
              .set_optional()
              .set_advanced()
              .set_help("Today's date, with the year first, if the maturity is a calendar date."));
      payoff.keys.push_back(Key::make_choice("day_count", "Day count", list_day_counts())
                                .set_optional()
                                .set_advanced()
                                .set_help("How the days to a calendar date become years."));
    }
  }
}

}  // namespace levelscope
