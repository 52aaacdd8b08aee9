#pragma once

#include "core/problems/common/market_file.hpp"

// The units of rates, weights and other fractions in a file.

namespace levelscope {

/// "percent" or "basis-points" if `label` states it, as in "Rate (%)"; otherwise empty.
std::string find_stated_unit(const Label& label);

/// A question for `key` with the one reading that the cells of `column`, its label or one of
/// `titles` state, and otherwise with none.
Question find_unit(const MarketFile& file, const char* key, const Column& column,
                   std::span<const Label> titles);

/// The reading of `example` in `unit`: "percent, where 25 is 0.25".
Reading make_unit_reading(const std::string& unit, double example);

/// The numbers of `column` as decimals. A percent sign in a cell overrides `unit`.
DoubleVector read_decimals(const Column& column, std::string_view unit);

}  // namespace levelscope
