#include "core/base/io/cells.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kNotFound = std::string_view::npos;
constexpr std::string_view kDigits = "0123456789";

std::string_view consume_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

/// Spreadsheet error values, such as #N/A or #DIV/0!, are cells and not comments.
bool is_comment(std::string_view line) {
  const std::string_view word = line.substr(0, line.find_first_of(" \t,;|"));
  const bool heads_column = word == "#" && line.size() > 2 && line[1] != ' ' && line[2] != line[1];
  return word.starts_with('#') && !heads_column && word.find_first_of("/!?") == kNotFound;
}

/// The offset of the quote that closes the cell opened at `text[0]`. A doubled quote is an escape.
std::size_t find_closing_quote(std::string_view text) {
  std::size_t offset = text.find('"', 1);
  while (offset != kNotFound && text.substr(offset + 1).starts_with('"')) {
    offset = text.find('"', offset + 2);
  }
  return offset;
}

/// Returns at most `max_cells` cells.
std::vector<std::string_view> split_line(std::string_view line, char separator,
                                         std::size_t max_cells) {
  const std::string_view delimiters = separator == ' ' ? " \t" : std::string_view(&separator, 1);
  const std::string_view padding = separator == '\t' ? " " : " \t";
  std::vector<std::string_view> cells;
  while (cells.size() < max_cells) {
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    const std::size_t closing = line.starts_with('"') ? find_closing_quote(line) : kNotFound;
    const std::size_t end = line.find_first_of(delimiters, closing == kNotFound ? 0 : closing);
    std::string_view cell = trim_whitespace(line.substr(0, end));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trim_whitespace(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
    if (end == kNotFound) {
      break;
    }
    line.remove_prefix(end + 1);
  }
  return cells;
}

/// The first purely numeric lines, and the text line above them.
struct LineSample {
  std::vector<std::string> lines;  ///< With each quoted cell replaced by 0.0.
  int first_line = 0;
  std::string_view header;
  std::vector<std::string> text_lines;  ///< The first lines that mix digits with words or dates.
};

std::string mask_quoted_cells(std::string_view line) {
  std::string masked;
  bool quoted = false;
  for (const char character : line) {
    if (character == '"') {
      quoted = !quoted;
      masked += quoted ? "0.0" : "";
    } else if (!quoted) {
      masked += character;
    }
  }
  return masked;
}

/// 2027-01-15, 15/01/2027 or 09:30
bool contains_date(std::string_view line) {
  return std::ranges::any_of(line | std::views::adjacent<3>, [](const auto& characters) {
    const auto [before, mark, after] = characters;
    return (mark == '-' || mark == '/' || mark == ':') && kDigits.contains(before) &&
           kDigits.contains(after);
  });
}

LineSample sample_lines(std::string_view text) {
  constexpr std::size_t kLines = 10'000;
  const auto is_word_character = [](char character) {
    return character != 'e' && character != 'E' &&
           ((character | 0x20) >= 'a' && (character | 0x20) <= 'z');
  };
  LineSample sample;
  for (int number = 1; !text.empty() && sample.lines.size() < kLines; ++number) {
    const std::string_view line = trim_whitespace(consume_line(text)).substr(0, 1 << 16);
    if (is_comment(line)) {
      continue;
    }
    if (std::ranges::any_of(line, is_word_character) || contains_date(line)) {
      sample.header = sample.lines.empty() ? line : sample.header;
      if (line.find_first_of(kDigits) != kNotFound && sample.text_lines.size() < kLines) {
        sample.text_lines.push_back(mask_quoted_cells(line));
      }
    } else if (line.find_first_of(kDigits) != kNotFound) {
      sample.first_line = sample.lines.empty() ? number : sample.first_line;
      sample.lines.push_back(mask_quoted_cells(line));
    }
  }
  return sample;
}

/// True if `blank` separates two numbers with no comma between them.
bool separates_numbers(std::string_view line, char blank) {
  for (std::size_t offset = line.find(blank); offset != kNotFound;
       offset = line.find(blank, offset)) {
    const std::size_t before = line.find_last_not_of(" \t", offset);
    offset = line.find_first_not_of(" \t", offset);
    if (before != kNotFound && offset != kNotFound && line[before] != ',' &&
        (kDigits.contains(line[offset]) || line[offset] == '-' || line[offset] == '.') &&
        (kDigits.contains(line[before]) || line[before] == '%')) {
      return true;
    }
  }
  return false;
}

/// A line such as 0,25 is one number or two; the other lines resolve the ambiguity.
bool has_decimal_commas(const LineSample& sample, const std::string& file) {
  bool decimal = false;
  std::string_view previous;
  for (const std::string_view line : sample.lines) {
    const std::size_t comma = line.find(',');
    const std::string_view integer_part = line.substr(0, comma);
    const std::string_view fraction = comma == kNotFound ? "0" : line.substr(comma + 1);
    if (line.contains('.') || fraction.contains(',') || comma == 0 ||
        fraction.find_first_of(kDigits) != 0 ||
        (comma != kNotFound && integer_part.ends_with('%'))) {
      return false;
    }
    // Two columns would have equal lengths, no leading zeros, and no duplicate in the first.
    decimal = decimal || comma == kNotFound || integer_part == previous ||
              (fraction.starts_with('0') && fraction.find_first_of(kDigits, 1) == 1);
    previous = integer_part;
  }
  if (split_line(sample.header, ',', 3).size() == 2) {
    return false;
  }
  require_input(decimal, "ambiguous-number", {"", {file, sample.first_line}},
                "{} could be one number with a decimal comma, or two; write decimal "
                "points, or put a header above two columns",
                sample.lines.front().substr(0, 40));
  return true;
}

/// The separator that occurs in a majority of `lines`, or 0.
char find_majority_separator(const std::vector<std::string>& lines) {
  for (const char separator : {';', '|', '\t', ',', ' '}) {
    const auto has_separator = [&](std::string_view line) {
      if (separator != ' ') {
        return line.contains(separator);
      }
      const std::string_view last = line.substr(std::min(line.rfind(' '), line.size()));
      const bool ends_in_fraction = last.contains('.') && parse_number(last);
      return (ends_in_fraction || separates_numbers(line, ' ')) && !line.contains(':');
    };
    if (2 * std::ranges::count_if(lines, has_separator) > std::ssize(lines)) {
      return separator;
    }
  }
  return 0;
}

char find_separator(std::string_view text, const std::string& file) {
  const LineSample sample = sample_lines(text);
  if (sample.text_lines.size() > 2 * sample.lines.size()) {
    if (const char separator = find_majority_separator(sample.text_lines); separator != 0) {
      return separator;
    }
  }

  const auto is_used = [&](char mark) {
    return std::ranges::any_of(sample.lines, [&](auto& line) { return line.contains(mark); });
  };
  for (const char separator : {';', '|'}) {
    if (is_used(separator)) {
      return separator;
    }
  }
  for (const char blank : {'\t', ' '}) {
    if (std::ranges::any_of(sample.lines,
                            [&](auto& line) { return separates_numbers(line, blank); })) {
      return blank;
    }
  }
  if (sample.lines.empty()) {
    return text.contains(';') ? ';' : ',';
  }
  // A single column has no separator; a tab is returned because it splits no cell.
  return is_used(',') && !has_decimal_commas(sample, file) ? ',' : '\t';
}

}  // namespace

std::string join_quoted_lines(std::string_view text) {
  constexpr std::string_view kCellBoundaries = ",;|\t\n ";
  std::string joined;
  joined.reserve(text.size());
  std::size_t deferred_newlines = 0;
  while (!text.empty()) {
    const bool opens_cell =
        text[0] == '"' && (joined.empty() || kCellBoundaries.contains(joined.back()));
    const std::size_t closing = opens_cell ? find_closing_quote(text) : kNotFound;
    const bool is_quoted_cell =
        closing != kNotFound &&
        (closing + 1 == text.size() || kCellBoundaries.contains(text[closing + 1]));
    const std::string_view part = text.substr(0, is_quoted_cell ? closing + 1 : 1);
    for (const char character : part) {
      const bool is_embedded = is_quoted_cell && character == '\n';
      deferred_newlines += is_embedded ? 1 : 0;
      joined += is_embedded ? ' ' : character;
    }
    if (part == "\n") {
      joined.append(std::exchange(deferred_newlines, 0), '\n');
    }
    text.remove_prefix(part.size());
  }
  return joined;
}

Cells split_cells(std::string_view text, const std::string& file) {
  require_input(std::cmp_less_equal(std::ranges::count(text, '\n'), kMaxSheetRows), "too-large",
                {"", {file}}, "the sheet exceeds the maximum of {} rows", kMaxSheetRows);
  // Excel's separator declaration.
  const bool declared = text.starts_with("sep=") && text.find('\n') == 5;
  Cells sheet{declared ? text[4] : find_separator(text, file)};
  std::size_t remaining_cells = kMaxSheetCells;
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = consume_line(text);
    CellRow row{number, split_line(line, sheet.separator, remaining_cells + 1)};
    if (row.cells.size() > remaining_cells) {
      throw_input_error("too-large", {"", {file}}, "the sheet exceeds the maximum of {} cells",
                        kMaxSheetCells);
    }
    remaining_cells -= row.cells.size();
    while (!row.cells.empty() && row.cells.back().empty()) {
      row.cells.pop_back();
    }
    if (is_comment(line)) {
      if (sheet.rows.empty()) {
        sheet.comments.push_back(line);
      }
    } else if (!row.cells.empty() && !(declared && number == 1)) {
      sheet.rows.push_back(std::move(row));
    }
  }
  return sheet;
}

}  // namespace levelscope
