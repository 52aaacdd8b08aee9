#pragma once

#include "core/catalogue/catalogue.hpp"

// Calendar dates as times: the keys `valuation_date` and `day_count`, and the conversion to years.

namespace levelscope {

inline bool is_time_key(const Key& key) { return key.unit_threshold.unit == Unit::kYears; }
bool is_calendar_key(const Key& key);
bool is_date_text(const std::string& text);

/// True if a time of `table` is written as a calendar date.
bool has_calendar_date(const Entry& entry, const Table& table);

/// The years from the valuation date to the date `text`, which is a value of `key` in `table`.
/// Throws `InputError`.
double convert_calendar_date(const Experiment& experiment, const Table& table, const Key& key,
                             const std::string& text);

/// 360 or 365, by the day count that applies to `table`.
int read_days_per_year(const Experiment& experiment, const Table& table);

/// Adds `valuation_date` and `day_count` to each payoff that lacks them.
void add_calendar_keys(Catalogue& catalogue);

}  // namespace levelscope
