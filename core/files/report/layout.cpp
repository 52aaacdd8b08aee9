#include "core/files/report/layout.hpp"

#include <algorithm>

namespace levelscope {
namespace {

constexpr std::size_t kPageWidth = 100;

/// Counts UTF-8 characters, excluding the combining accents from U+0300 to U+033F.
std::size_t get_display_width(std::string_view text) {
  return std::ranges::count_if(text,
                               [](char byte) { return (byte & 0xC0) != 0x80 && byte != '\xCC'; });
}

std::string make_padding(std::string_view text, std::size_t width) {
  return std::string(width - std::min(width, get_display_width(text)), ' ');
}

void end_line(std::string& text) {
  text.erase(text.find_last_not_of(' ') + 1);
  text += '\n';
}

}  // namespace

std::string format_paragraph(std::string_view label, std::size_t margin, std::string_view text) {
  std::string lines = std::string(label) + make_padding(label, margin);
  std::size_t column = get_display_width(lines);
  while (!text.empty()) {
    const std::string_view word = text.substr(0, std::min(text.find(' '), text.size() - 1) + 1);
    if (column > margin && column + get_display_width(word) > kPageWidth) {
      end_line(lines);
      lines.append(margin, ' ');
      column = margin;
    }
    lines += word;
    column += get_display_width(word);
    text.remove_prefix(word.size());
  }
  end_line(lines);
  return lines;
}

std::string format_columns(const std::vector<StringList>& rows, std::size_t text_columns) {
  std::vector<std::size_t> widths(rows.empty() ? 0 : rows.front().size());
  for (const StringList& row : rows) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      widths[i] = std::max(widths[i], get_display_width(row.at(i)));
    }
  }
  std::string text;
  for (const StringList& row : rows) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      const std::string gap = make_padding(row[i], widths[i]);
      text += "  " + (i < text_columns ? row[i] + gap : gap + row[i]);
    }
    end_line(text);
  }
  return text;
}

}  // namespace levelscope
