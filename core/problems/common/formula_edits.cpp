#include "core/problems/common/formula_edits.hpp"

#include <ranges>

#include "levelscope/errors.hpp"

namespace levelscope {
namespace {

std::size_t find_byte_offset(const std::string& text, int column) {
  std::size_t offset = 0;
  while (offset < text.size() && ((text[offset] & 0xC0) == 0x80 || --column > 0)) {
    ++offset;
  }
  return offset;
}

}  // namespace

std::string edit_formula(std::string text, const EditFinder& find_edits) {
  try {
    for (const TextEdit& edit : find_edits(scan_tokens(text, {})) | std::views::reverse) {
      const std::size_t start = find_byte_offset(text, edit.column);
      text.replace(start, find_byte_offset(text, edit.column + edit.length) - start, edit.text);
    }
  } catch (const InputError&) {
    return text;
  }
  return text;
}

}  // namespace levelscope
