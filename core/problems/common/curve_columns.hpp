#pragma once

#include <functional>
#include <optional>

#include "core/problems/common/file_times.hpp"

// The layouts shared by yield curves and forward variance curves.

namespace levelscope {

inline constexpr std::size_t kMaxCurvePoints = 10'000;

/// The cells of a curve. A row of the sheet is transposed.
struct CurveColumns {
  Column times;
  Column values;
  std::optional<Column> asks;  ///< If set, `values` holds the bids.

  /// As `read_decimals`, midway between any bids and asks.
  DoubleVector read_values(std::string_view unit) const;
  std::string format_source() const;
};

bool is_start_label(const Label& label);
bool is_end_label(const Label& label);

/// Finds the columns that `key` lists, or a column of times beside one of values or beside bids and
/// asks, or a row of values below tenors. `score_label` ranks the labels of values, with 0 for an
/// unknown one. Throws `InputError`.
CurveColumns find_curve_columns(MarketFile& file, const char* key,
                                const std::function<double(const Label&)>& score_label);

/// Throws `InputError` unless the times are at least 0, strictly increasing and in a clear unit.
Times read_curve_times(const MarketFile& file, const Column& column);

}  // namespace levelscope
