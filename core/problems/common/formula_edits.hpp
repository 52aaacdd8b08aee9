#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/numerics/expression/tokens.hpp"

// Edits to the text of a formula, for remedies and migrations.

namespace levelscope {

/// Replaces `length` characters from the 1-based `column`.
struct TextEdit {
  int column;
  int length;
  std::string text;
};

/// Returns the edits in order of column.
using EditFinder = std::function<std::vector<TextEdit>(std::span<const Token>)>;

/// Text that is not a formula is returned unchanged.
std::string edit_formula(std::string text, const EditFinder& find_edits);

}  // namespace levelscope
