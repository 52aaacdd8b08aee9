#include "core/base/io/sheet_layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "core/base/io/calendar.hpp"
#include "core/base/io/cell_number.hpp"
#include "core/base/io/label.hpp"

namespace levelscope {
namespace {

using Rows = std::span<const CellRow>;

std::size_t count_values(const CellRow& row) {
  return std::ranges::count_if(row.cells, is_value_like);
}

std::size_t count_leading_blanks(const CellRow& row) {
  return std::ranges::find_if_not(row.cells, &std::string_view::empty) - row.cells.begin();
}

std::size_t count_filled(const CellRow& row) {
  return row.cells.size() - std::ranges::count_if(row.cells, &std::string_view::empty);
}

/// In a single-column sheet, only the text distinguishes a malformed number from a label.
bool is_malformed_number(const CellRow& row) {
  return row.cells.size() == count_leading_blanks(row) + 1 &&
         is_number_placeholder(row.cells.back());
}

/// True for a row such as "-,days,%", "[s],(EUR)" or "<int> <dbl>", below a row of labels.
bool is_unit_row(const CellRow& row, const CellRow& above) {
  const auto is_unit = [](std::string_view cell) {
    const Label label(cell);
    return cell.starts_with('[') || cell.starts_with('(') || cell.starts_with('<') ||
           label.count_words({"%", "pct", "percent", "in", "years", "months", "weeks", "days",
                              "usd", "eur", "gbp", "€", "£", "¥"}) == label.get_words().size();
  };
  return above.line + 1 == row.line && above.cells.size() >= row.cells.size() &&
         row.cells.size() > 1 && count_filled(above) > 1 && std::ranges::all_of(row.cells, is_unit);
}

/// True if row `i` is data like the row below it, but with a placeholder for each value:
/// "A,B,NaN" between a header and "A,C,0.2".
bool is_placeholder_row(Rows rows, std::size_t i) {
  const CellRow& row = rows[i];
  const CellRow& next = rows[i + 1];
  if (i > 0 && is_unit_row(row, rows[i - 1])) {
    return false;
  }
  if (is_malformed_number(row) && row.cells.size() == next.cells.size()) {
    return true;
  }
  const auto is_consistent = [&](std::size_t j) {
    const std::string_view cell = j < row.cells.size() ? row.cells[j] : "";
    return is_value_like(next.cells[j]) ? is_number_placeholder(cell)
                                        : cell.empty() == next.cells[j].empty();
  };
  return i > 0 && rows[i - 1].cells.size() >= next.cells.size() && count_filled(rows[i - 1]) > 1 &&
         row.cells.size() <= next.cells.size() &&
         std::ranges::all_of(std::views::iota(0UZ, next.cells.size()), is_consistent);
}

/// The most frequent cell count among the first rows with values; the maximum if several tie.
std::size_t find_modal_width(Rows rows) {
  constexpr std::size_t kMaxSampledRows = 1000;
  std::map<std::size_t, int, std::greater<>> counts;
  for (const CellRow& row : rows.first(std::min(rows.size(), kMaxSampledRows))) {
    counts[row.cells.size()] += count_values(row) > 0 ? 1 : 0;
  }
  const auto mode = std::ranges::max_element(counts, {}, [](auto count) { return count.second; });
  return mode == counts.end() ? 0 : mode->first;
}

/// True if row `i` is mostly values, or has some values below a full row of labels.
bool is_table_start(Rows rows, std::size_t i, std::size_t width) {
  const CellRow& row = rows[i];
  const std::size_t values = count_values(row);
  if (values == 0 || (row.cells.size() == 1 && width > 2 && is_time_text(row.cells[0]))) {
    return false;
  }
  const auto is_full_header = [&](const CellRow& above) {
    return above.cells.size() >= std::max(width, row.cells.size()) && count_filled(above) > 1 &&
           count_values(above) == 0;
  };
  const bool full_above =
      (i > 0 && is_full_header(rows[i - 1])) ||
      (i > 1 && is_full_header(rows[i - 2]) &&
       (is_unit_row(rows[i - 1], rows[i - 2]) || is_placeholder_row(rows, i - 1)));
  const bool aligned = i + 1 < rows.size() && row.cells.size() == rows[i + 1].cells.size() &&
                       count_values(rows[i + 1]) == count_filled(row);
  // "Spot,Rate" above "100,0.05" may precede a wider table.
  const bool is_preamble = i > 0 && row.cells.size() < width && width > 2 && !full_above &&
                           rows[i - 1].cells.size() == row.cells.size();
  return !is_preamble && (full_above || 2 * values + (aligned ? 1 : 0) > count_filled(row));
}

/// The rows between any title or header and any trailing notes.
Rows find_body(Rows rows) {
  const std::size_t width = find_modal_width(rows);
  std::size_t first = 0;
  while (first < rows.size() && !is_table_start(rows, first, width)) {
    ++first;
  }
  if (first == rows.size()) {
    // Without labels, rows such as "A,B,0.2" have too few values to mark the start.
    const auto is_record = [&](const CellRow& row) {
      return row.cells.size() == width && count_values(row) > 0;
    };
    first = std::ranges::all_of(rows, is_record) ? 0 : first;
  }
  while (first > 0 && first < rows.size() && is_placeholder_row(rows, first - 1)) {
    --first;
  }
  std::size_t end = rows.size();
  for (std::size_t i = end; i > first + 1; --i) {
    const CellRow& above = rows[i - 2];
    const CellRow& row = rows[i - 1];
    const bool is_detached = row.line > above.line + 1 && !is_malformed_number(row);
    const bool shorter = row.cells.size() < above.cells.size();
    const bool indented = count_leading_blanks(row) > count_leading_blanks(above);
    if (count_values(row) == 0 ? is_detached || shorter : is_detached && shorter && indented) {
      end = i - 1;
    } else if (is_value_like(row.cells[count_leading_blanks(row)])) {
      break;
    }
  }
  return rows.subspan(first, end - first);
}

/// True if each number of the first row is within a factor of 2 of one in its column below.
bool has_typical_values(Rows body) {
  constexpr std::size_t kMaxSampledRows = 20;
  const auto get_number = [](const CellRow& row, std::size_t j) {
    const std::string_view cell = j < row.cells.size() ? row.cells[j] : "";
    return parse_cell(cell, '.').or_else([&] { return parse_cell(cell, ','); });
  };
  return std::ranges::all_of(std::views::iota(0UZ, body[0].cells.size()), [&](std::size_t j) {
    const std::optional<double> first = get_number(body[0], j);
    const auto is_similar = [&](const CellRow& row) {
      const double other = std::abs(get_number(row, j).value_or(0));
      return other <= 2 * std::abs(*first) && 2 * other >= std::abs(*first);
    };
    return !first ||
           std::ranges::any_of(body.subspan(1) | std::views::take(kMaxSampledRows), is_similar);
  });
}

/// True if `row` is a header although it contains values: its first cell is a label, blank, or
/// omitted as in R. If `labelled`, a short row is instead data with a missing last cell.
bool is_header(const CellRow& row, const CellRow& next, std::size_t margin, bool labelled) {
  const std::string_view corner = row.cells[margin];
  if (corner.empty() ||
      (!labelled && row.cells.size() + 1 == next.cells.size() && next.cells.size() > 2)) {
    return true;
  }
  // Dates or tenors above plain numbers.
  if (!labelled && row.cells.size() > margin + 1 &&
      std::ranges::all_of(std::span(row.cells).subspan(margin), is_time_text) &&
      std::ranges::none_of(next.cells, is_time_text)) {
    return true;
  }
  if (row.cells.size() == margin + 1 || is_value_like(corner) || is_number_placeholder(corner)) {
    return false;
  }
  for (std::size_t i = margin; i < std::min(row.cells.size(), next.cells.size()); ++i) {
    if (!row.cells[i].empty() && !is_value_like(row.cells[i]) &&
        !is_number_placeholder(row.cells[i]) && is_value_like(next.cells[i])) {
      return true;
    }
  }
  return next.cells.size() == margin + 1;
}

}  // namespace

bool is_value_like(std::string_view cell) { return is_number_like(cell) || is_time_text(cell); }

SheetLayout find_layout(const Cells& cells) {
  SheetLayout layout{.body = find_body(cells.rows), .margin = kMaxSheetCells};
  Rows& body = layout.body;
  if (body.empty()) {
    return layout;
  }
  std::size_t width = 0;
  for (const CellRow& row : body) {
    layout.margin = std::min(layout.margin, count_leading_blanks(row));
    width = std::max(width, row.cells.size());
  }
  const auto get_previous_row = [&](const CellRow& row) {
    return &row == cells.rows.data() ? nullptr : &row - 1;
  };
  // A title has fewer cells than the table, except with whitespace separators.
  const CellRow* labels = get_previous_row(body.front());
  if (labels != nullptr && get_previous_row(*labels) != nullptr &&
      is_unit_row(*labels, *get_previous_row(*labels))) {
    layout.units = labels;
    labels = get_previous_row(*labels);
  }
  const bool fits =
      labels != nullptr &&
      (labels->cells.size() == width || (labels->cells.size() > width && cells.separator != ' ') ||
       (labels->cells.size() + 1 == width && width > layout.margin + 2));
  const bool sparse = fits && count_filled(*labels) + 1 + layout.margin < labels->cells.size();
  const bool spans = labels != nullptr && body[0].cells.size() > layout.margin + 1 &&
                     count_leading_blanks(*labels) > layout.margin;
  const bool labelled = fits && !sparse && labels->cells.size() == width;
  // Below complete labels, a row of typical values is data, even if its first cell is blank.
  const bool is_data = labelled && !labels->cells[layout.margin].empty() &&
                       body[0].cells[layout.margin].empty() && has_typical_values(body);
  if (body.size() > 1 && !is_data && is_header(body[0], body[1], layout.margin, labelled) &&
      (!fits || sparse || !body[0].cells[layout.margin].empty() ||
       std::ranges::none_of(labels->cells,
                            [](auto cell) { return !Label(cell).extract_value().empty(); }))) {
    layout.caption = spans ? labels : nullptr;
    layout.header = &body.front();
    layout.units = nullptr;
    body = body.subspan(1);
  } else if (fits) {
    layout.header = labels;
  }
  if (layout.header != nullptr && body.size() > 1 && width > layout.margin + 2 &&
      body[0].cells.size() == layout.margin + 1 && !is_value_like(body[0].cells.back())) {
    layout.index_name = &body.front();
    body = body.subspan(1);
  }
  return layout;
}

}  // namespace levelscope
