#pragma once

#include <span>

#include "core/base/io/cells.hpp"

namespace levelscope {

/// The position of the table within the rows of a file. The pointers may be null.
struct SheetLayout {
  const CellRow* caption = nullptr;
  const CellRow* header = nullptr;
  const CellRow* units = nullptr;  ///< Below the header, with at most as many cells.
  /// A row with one label, for the first column, below a header that labels the others.
  const CellRow* index_name = nullptr;
  /// Includes malformed rows, so that they are reported and not skipped.
  std::span<const CellRow> body;
  std::size_t margin = 0;  ///< The number of empty leading columns.
};

SheetLayout find_layout(const Cells& cells);

/// True for a number, a tenor or a date, or a probable malformed one.
bool is_value_like(std::string_view cell);

}  // namespace levelscope
