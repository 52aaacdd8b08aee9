#pragma once

#include <optional>

#include "core/problems/common/market_file.hpp"

namespace levelscope::surfaces {

/// The cells of a surface in a sheet, before numeric parsing. The column labels include any units
/// that the sheet states.
struct Layout {
  struct GridIndex {
    std::size_t time;    ///< Into `times`.
    std::size_t strike;  ///< Into `strikes`.
    int side = 0;        ///< +1 for a call, −1 for a put, and 0 if the sheet does not say.
  };

  Column times;    ///< No cells if one smile applies at all times.
  Column strikes;  ///< No cells if one volatility applies at all strikes.
  Column values;
  std::vector<GridIndex> indices = {};  ///< One for each value.
  std::optional<Column> asks = {};      ///< If set, `values` holds the bids.
  DoubleVector call_deltas = {};        ///< Replaces `strikes`, for labels such as "25D Put".
  bool is_list = false;

  bool has_sides() const;
};

/// +1 if `label` names calls, −1 if it names puts, and 0 for both or neither.
int parse_option_side(const Label& label);
/// True if at most half of the cells are distinct. A grid has each time or strike once.
bool has_duplicates(const Column& column);

/// The list whose labels identify its values, and its times or strikes. Throws `InputError` if two
/// columns are equally suitable.
std::optional<Layout> find_list_layout(MarketFile& file);
/// `columns` are the times, the strikes, the values and any asks. One of the first two may be null.
Layout make_list_layout(MarketFile& file, const std::vector<const Column*>& columns);

}  // namespace levelscope::surfaces
