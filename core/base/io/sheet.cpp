#include "core/base/io/sheet.hpp"

#include <algorithm>
#include <format>
#include <ranges>

#include "core/base/io/cell_number.hpp"
#include "core/base/io/decoding.hpp"
#include "core/base/io/files.hpp"
#include "core/base/io/sheet_layout.hpp"
#include "core/base/text.hpp"

namespace levelscope {

/// The text that the cells view, and its number format.
struct SheetSource {
  std::string text;
  std::string file;
  char decimal_mark = 0;  ///< Zero if the cells use both marks or neither.
  /// True if nothing indicates decimal commas, so that 1.125 is unambiguous.
  bool plain_points = false;
};

namespace {

std::string replace_homoglyphs(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const Homoglyph* homoglyph = match_homoglyph(text);
    plain += homoglyph != nullptr ? homoglyph->ascii : text.substr(0, 1);
    text.remove_prefix(homoglyph != nullptr ? homoglyph->unicode.size() : 1);
  }
  return plain;
}

void find_decimal_mark(std::span<const CellRow> rows, char separator, SheetSource& source) {
  bool points = false;
  bool commas = false;
  for (const CellRow& row : rows) {
    for (const std::string_view cell : row.cells) {
      points = points || (parse_cell(cell, '.') && !parse_cell(cell, ','));
      commas = commas || (cell.contains(',') && parse_cell(cell, ',') && !parse_cell(cell, '.'));
    }
  }
  if (points != commas) {
    source.decimal_mark = points ? '.' : ',';
  }
  source.plain_points = !commas && separator != ';';
}

bool has_same_cells(const Column& a, const Column& b) {
  return std::ranges::equal(a.cells, b.cells, {}, &Column::Cell::text, &Column::Cell::text);
}

void read_labels(const SheetLayout& layout, std::size_t width, Sheet& sheet) {
  const std::vector<std::string_view>& labels = layout.header->cells;
  // R omits the label of its row-name column.
  const std::size_t skipped =
      labels.size() + 1 == width && layout.body[0].cells.size() == width ? 1 : 0;
  for (std::size_t i = layout.margin; i < labels.size(); ++i) {
    const bool has_unit = layout.units != nullptr && i < layout.units->cells.size() &&
                          !Label(layout.units->cells[i]).get_words().empty();
    sheet.columns[i + skipped - layout.margin].label =
        has_unit ? Label(std::format("{} {}", labels[i], layout.units->cells[i]))
                 : Label(labels[i]);
  }
  sheet.header_line = layout.header->line;
  if (Label& corner = sheet.columns[0].label; layout.index_name != nullptr) {
    corner = Label(std::format("{}\\{}", layout.index_name->cells.back(), corner.get_text()));
  }
  if (layout.caption != nullptr) {
    sheet.caption = Label(layout.caption->cells.back());
  }
}

std::vector<Label> collect_titles(const Cells& cells, const SheetLayout& layout) {
  constexpr std::size_t kMaxTitles = 40;
  std::vector<Label> titles;
  titles.reserve(kMaxTitles);
  for (const std::string_view comment : cells.comments | std::views::take(kMaxTitles)) {
    titles.emplace_back(comment);
  }
  const CellRow* table_start = layout.header != nullptr ? layout.header : layout.body.data();
  for (const CellRow& row : cells.rows) {
    if ((&row < table_start || &row > &layout.body.back()) && titles.size() < kMaxTitles) {
      titles.emplace_back(trim_whitespace(join_items(row.cells, " ")));
    }
  }
  return titles;
}

}  // namespace

double Column::get_number(std::size_t index) const {
  const std::string_view cell = cells[index].text;
  const int column = cells[index].column;
  const std::optional<double> by_point = parse_cell(cell, '.');
  const std::optional<double> by_comma = parse_cell(cell, ',');
  if (!by_point && !by_comma) {
    require_input(!cell.empty(), "empty-cell", locate_cell(index),
                  "column {} is empty, and must be a number", column);
    throw_input_error("invalid-number", locate_cell(index), "column {} must be a number, not {}",
                      column, cell.size() > 40 ? "a long text" : std::format("`{}`", cell));
  }
  if (!by_point || !by_comma || by_point == by_comma) {
    return by_point ? *by_point : *by_comma;
  }
  if (source_->decimal_mark == 0 && !(source_->plain_points && !cell.contains(','))) {
    throw_input_error("ambiguous-number", locate_cell(index),
                      "column {} is {}, which could be {} or {}; write it with no thousands "
                      "separator, or with other than three decimals",
                      column, cell, format_exact(*by_point), format_exact(*by_comma));
  }
  return source_->decimal_mark == ',' ? *by_comma : *by_point;
}

DoubleVector Column::get_numbers() const {
  DoubleVector all(size());
  for (std::size_t i = 0; i < size(); ++i) {
    all[i] = get_number(i);
  }
  return all;
}

bool Column::is_missing(std::size_t index) const { return is_missing_marker(cells[index].text); }

bool Column::matches_majority(const std::function<bool(std::string_view)>& predicate) const {
  constexpr std::size_t kMaxSampledCells = 200;
  std::size_t seen = 0;
  std::size_t passed = 0;
  for (std::size_t i = 0; i < size() && seen < kMaxSampledCells; ++i) {
    if (!is_missing(i)) {
      ++seen;
      passed += predicate(cells[i].text) ? 1 : 0;
    }
  }
  return passed > 0 && 2 * passed >= seen;
}

bool Column::has_numbers() const { return matches_majority(is_numeric_cell); }

bool Column::has_percent_signs() const {
  return matches_majority([](std::string_view cell) { return cell.ends_with('%'); });
}

bool Column::has_values() const { return matches_majority(is_value_like); }

bool Column::is_constant() const {
  return std::ranges::all_of(cells, [&](const Cell& cell) { return cell.text == cells[0].text; });
}

bool Column::is_row_index() const {
  const bool named = label.has_word({"index", "idx", "id", "row", "no", "nr", "num", "number", "n",
                                     "i", "unnamed"}) ||
                     label.get_text() == "#";
  if (!label.empty() && !named) {
    return false;
  }
  // A filtered table retains its original row numbers, so any integers qualify.
  return std::ranges::all_of(cells, [](const Cell& cell) {
    return !cell.text.empty() && cell.text.size() < 8 &&
           cell.text.find_first_not_of("0123456789") == std::string_view::npos;
  });
}

std::string Column::format_name() const {
  return (label.empty() ? "column " : "the column ") + format_label();
}

std::string Column::format_label() const {
  return label.empty() ? std::to_string(cells.at(0).column) : '"' + label.get_text() + '"';
}

ErrorSource Column::locate_cell(std::size_t index, const std::string& key) const {
  return {key, {source_->file, index < size() ? cells[index].line : 0}};
}

Sheet Sheet::parse_text(std::string_view text, const std::string& file) {
  const auto source =
      std::make_shared<SheetSource>(SheetSource{replace_homoglyphs(join_quoted_lines(text)), file});
  const Cells cells = split_cells(source->text, file);
  const SheetLayout layout = find_layout(cells);
  Sheet sheet{.file = file};
  require_input(!layout.body.empty(), "no-data", {"", {file}}, "the file has no rows of numbers");
  find_decimal_mark({layout.header != nullptr ? layout.header : layout.body.data(),
                     layout.body.data() + layout.body.size()},
                    cells.separator, *source);
  std::size_t width = layout.header != nullptr ? layout.header->cells.size() : 0;
  for (const CellRow& row : layout.body) {
    width = std::max(width, row.cells.size());
  }
  const std::size_t column_count = width - layout.margin;
  require_input(
      column_count <= kMaxSheetColumns && column_count * layout.body.size() <= kMaxSheetCells,
      "too-large", {"", {file}}, "the table exceeds {} columns or {} cells", kMaxSheetColumns,
      kMaxSheetCells);
  for (std::size_t index = layout.margin; index < width; ++index) {
    Column& column = sheet.columns.emplace_back(source);
    column.cells.reserve(layout.body.size());
    for (const CellRow& row : layout.body) {
      column.cells.push_back({index < row.cells.size() ? row.cells[index] : "", row.line,
                              static_cast<int>(index) + 1});
    }
  }
  if (layout.header != nullptr) {
    read_labels(layout, width, sheet);
  }
  sheet.titles = collect_titles(cells, layout);
  return sheet;
}

Sheet Sheet::read_file(const std::string& file) { return parse_text(read_text_file(file), file); }

Column Sheet::get_row(std::size_t index, std::size_t first) const {
  Column transposed = columns.front().clone_empty();
  for (const Column& column : std::span(columns).subspan(first)) {
    transposed.cells.push_back(column.cells[index]);
  }
  return transposed;
}

Column Sheet::get_label_values(const std::vector<const Column*>& labelled) const {
  Column values = columns.front().clone_empty();
  for (const Column* column : labelled) {
    values.cells.push_back({column->label.extract_value(), header_line, column->cells[0].column});
  }
  return values;
}

void Sheet::promote_first_row() {
  header_line = columns[0].cells[0].line;
  for (Column& column : columns) {
    column.label = Label(column.cells[0].text);
    column.cells.erase(column.cells.begin());
  }
}

const Column& Sheet::get_column(const std::string& name, const std::string& key) const {
  StringList labels;
  for (const Column& column : columns) {
    if (column.label.empty()) {
      continue;
    }
    if (column.label.matches_name(name)) {
      return column;
    }
    labels.push_back(column.format_label());
  }
  const auto numbered =
      std::ranges::find(columns, parse_number(name).value_or(0),
                        [](const Column& column) { return column.cells[0].column; });
  require_input(numbered != columns.end(), "unknown-column", locate_header(key),
                R"(names "{}", but the file's columns are {})", name,
                labels.empty() ? std::format("numbered up to {}", columns.back().cells[0].column)
                               : format_list(labels, "and"));
  return *numbered;
}

const Column* Sheet::find_best_column(const std::function<double(const Column&)>& score,
                                      const char* what, const std::string& key) const {
  const Column* best = nullptr;
  const Column* tied = nullptr;
  double max_score = 0;
  for (const Column& column : columns) {
    const double points = score(column);
    if (points > max_score) {
      max_score = points;
      best = &column;
      tied = nullptr;
    } else if (best != nullptr && points == max_score && !has_same_cells(*best, column)) {
      tied = &column;
    }
  }
  if (tied != nullptr) {
    throw_input_error("ambiguous-column", locate_header(key),
                      "must be set, since {} could be in {} or in {}", what, best->format_name(),
                      tied->format_name());
  }
  return best;
}

}  // namespace levelscope
