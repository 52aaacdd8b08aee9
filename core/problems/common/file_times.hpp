#pragma once

#include "core/problems/common/market_file.hpp"

namespace levelscope {

/// `unit_key`, `valuation_date`, `day_count`, `date_order` and `file_checks`.
std::vector<Key> make_time_keys(const char* unit_key = "time_unit");

/// True for a label such as "T", "Days" or "Expiry date".
bool is_time_label(const Label& label);
/// True if the cells are tenors or calendar dates.
bool has_time_texts(const Column& column);
/// The suitability of `column` as the time column; 0 if unsuitable. Numbers rank above calendar
/// dates unless `valuation_date` is set, since they do not require it.
double score_time_column(const MarketFile& file, const Column& column);

struct Times {
  DoubleVector years;  ///< From the valuation date.
  /// False for numbers without a unit, which were interpreted as years.
  bool unit_is_known = true;
  std::string format_description;  ///< "in days, at 365 a year"
};

/// From numbers in any unit, tenors or calendar dates. Throws `InputError`. If `allows_past`, a
/// date before the valuation date gives a negative time.
Times read_times(const MarketFile& file, const Column& column, bool allows_past = false);
/// The index of the valuation date among the dates in `column`. Throws `InputError`.
std::size_t find_valuation_row(const MarketFile& file, const Column& column);

/// True if unitless `numbers` resemble months or days: 1, 3, 6, or 30, 90, 365.
bool is_unlikely_in_years(const DoubleVector& numbers);
/// Throws `InputError` listing each interpretation of `times`. `reason` is why years are unlikely.
[[noreturn]] void throw_ambiguous_time_unit(const MarketFile& file, const Column& column,
                                            const Times& times, const std::string& reason);

/// The constant column of valuation dates, or null.
const Column* find_valuation_column(const MarketFile& file);

}  // namespace levelscope
