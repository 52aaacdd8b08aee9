#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace levelscope {

inline constexpr std::size_t kMaxSheetRows = 2'000'000;
inline constexpr std::size_t kMaxSheetCells = 4'000'000;

/// A non-blank line of a sheet. Cells are trimmed and unquoted, and the last is non-empty.
struct CellRow {
  int line = 0;
  std::vector<std::string_view> cells;
};

struct Cells {
  char separator = ',';  ///< A space means any run of whitespace.
  std::vector<CellRow> rows;
  std::vector<std::string_view> comments;  ///< The "#" lines above the first row.
};

/// Replaces each newline inside a quoted cell with a space, and appends it to the record instead,
/// so that later line numbers are preserved.
std::string join_quoted_lines(std::string_view text);

/// Splits `text` at its detected separator. The cells are views into `text`. Throws `InputError`
/// above the size limits, or if commas could be either separators or decimal marks.
Cells split_cells(std::string_view text, const std::string& file);

}  // namespace levelscope
