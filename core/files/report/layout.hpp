#pragma once

#include <string_view>

#include "levelscope/table.hpp"

// Plain text for a fixed-width font. Every returned string ends with a newline.

namespace levelscope {

/// Wraps `text` at spaces to the page width, with `label` in a hanging indent of `margin` columns.
std::string format_paragraph(std::string_view label, std::size_t margin, std::string_view text);

/// Aligns rows of equal length: the first `text_columns` columns left, the others right.
std::string format_columns(const std::vector<StringList>& rows, std::size_t text_columns = 0);

}  // namespace levelscope
