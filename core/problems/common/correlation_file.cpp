#include "core/problems/common/correlation_file.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <numeric>
#include <ranges>
#include <set>

#include "core/base/text.hpp"
#include "core/problems/common/correlation_labels.hpp"
#include "core/problems/common/file_units.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxCorrelationSize = 1000;

/// Entries omitted from the file are `kUnknown`.
struct NamedMatrix {
  StringList names;  ///< One per row, or empty.
  DoubleMatrix rows;
};

std::size_t find_name_index(const StringList& names, std::string_view name) {
  const auto is_same_name = [&](const std::string& other) {
    return Label(other).matches_name(name);
  };
  const auto exact = std::ranges::find(names, name);
  return (exact != names.end() ? exact : std::ranges::find_if(names, is_same_name)) - names.begin();
}

/// Each row contains two names and their correlation.
NamedMatrix parse_pair_list(const Column& first, const Column& second, const Column& values) {
  NamedMatrix matrix;
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (const Column* names : {&first, &second}) {
      const std::string_view name = names->cells[i].text;
      indices.push_back(std::ranges::find(matrix.names, name) - matrix.names.begin());
      if (indices.back() == matrix.names.size()) {
        matrix.names.emplace_back(name);
      }
    }
    if (matrix.names.size() > kMaxCorrelationSize) {
      throw_input_error("too-large", values.locate_cell(i), "the file has more than {} names",
                        kMaxCorrelationSize);
    }
  }
  const std::string unit = find_stated_unit(values.label);
  const DoubleVector correlations = read_decimals(values, unit.empty() ? "decimals" : unit);
  matrix.rows.assign(matrix.names.size(), DoubleVector(matrix.names.size(), kUnknown));
  for (std::size_t i = 0; i < values.size(); ++i) {
    double& entry = matrix.rows[indices[2 * i]][indices[2 * i + 1]];
    if (!std::isnan(entry)) {
      throw_input_error("duplicate-entry", values.locate_cell(i), "duplicate pair of names");
    }
    entry = correlations[i];
  }
  return matrix;
}

bool is_upper_triangle(const DoubleMatrix& rows) {
  const auto is_omitted = [](double entry) { return std::isnan(entry); };
  return std::ranges::all_of(std::views::iota(0UZ, rows.size()), [&](std::size_t i) {
    return std::ranges::all_of(std::span(rows[i]).first(i), is_omitted);
  });
}

/// The row index for each of `names`. If the row names differ, the file order is used.
std::vector<std::size_t> order_rows_by_name(const StringList& names, const Column& row_names) {
  std::vector<std::size_t> order(names.size(), names.size());
  std::size_t matched = 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::size_t index = find_name_index(names, row_names.cells[i].text);
    if (index < names.size() && order[index] == names.size()) {
      order[index] = i;
      ++matched;
    }
  }
  for (std::size_t i = 0; i < names.size() && matched < names.size(); ++i) {
    if (order[i] != i && order[i] < names.size() && !row_names.has_numbers()) {
      throw_input_error("mismatched-names", row_names.locate_cell(order[i]),
                        "the row names do not match the column names");
    }
    order[i] = i;
  }
  return order;
}

/// If one column contains labels of other columns, returns it followed by those columns.
std::optional<Sheet> extract_named_columns(const Sheet& sheet) {
  StringList labels;
  for (const Column& column : sheet.columns) {
    labels.push_back(column.label.get_text());
  }
  for (const Column& names : sheet.columns) {
    std::set<std::size_t> indices;
    for (std::size_t i = 0; i == indices.size() && i < std::min(names.size(), kMaxCorrelationSize);
         ++i) {
      const auto found = std::ranges::find(labels, names.cells[i].text);
      if (found != labels.end() && !found->empty()) {
        indices.insert(found - labels.begin());
      }
    }
    if (indices.size() == sheet.get_row_count() && !names.has_numbers()) {
      Sheet part{.columns = {names}, .header_line = sheet.header_line, .file = sheet.file};
      for (const std::size_t index : indices) {
        part.columns.push_back(sheet.columns[index]);
      }
      return part;
    }
  }
  return std::nullopt;
}

NamedMatrix parse_square_matrix(const Sheet& sheet) {
  const std::size_t size = sheet.get_row_count();
  const Column& first = sheet.columns[0];
  const bool named_rows = !first.has_numbers() || sheet.columns.size() == size + 1;
  const std::size_t width = sheet.columns.size() - (named_rows ? 1 : 0);
  require_input(
      width == size, "not-square", sheet.locate_header(),
      "the file must have a square matrix, but lines {} to {} have {} and {}{}",
      first.cells.front().line, first.cells.back().line, format_count(size, "row"),
      format_count(width, "column"),
      sheet.header_line > 0 ? std::format(", below the labels on line {}", sheet.header_line) : "");
  require_max_count(sheet.locate_header(), static_cast<double>(size), kMaxCorrelationSize, "rows");
  require_input(
      !named_rows || sheet.header_line > 0 || !first.has_numbers() || first.is_row_index(),
      "not-square", sheet.locate_header(),
      "the file must have a square matrix, but has one more column than rows");
  const std::span<const Column> columns = std::span(sheet.columns).last(size);
  NamedMatrix matrix;
  for (std::size_t i = 0; i < size && (named_rows || sheet.header_line > 0); ++i) {
    matrix.names.emplace_back(sheet.header_line > 0 ? columns[i].label.get_text()
                                                    : first.cells[i].text);
  }
  const auto order = named_rows ? order_rows_by_name(matrix.names, first)
                                : std::ranges::to<std::vector>(std::views::iota(0UZ, size));
  for (const std::size_t row : order) {
    DoubleVector& entries = matrix.rows.emplace_back();
    for (const Column& column : columns) {
      entries.push_back(column.is_missing(row) ? kUnknown : column.get_number(row));
    }
  }
  return matrix;
}

/// Keeps the rows and columns at `indices`, in that order.
NamedMatrix select_entries(const NamedMatrix& matrix, const std::vector<std::size_t>& indices) {
  NamedMatrix selected;
  for (const std::size_t row : indices) {
    selected.names.push_back(matrix.names[row]);
    const auto get_entry = [&](std::size_t column) { return matrix.rows[row][column]; };
    selected.rows.emplace_back(std::from_range, indices | std::views::transform(get_entry));
  }
  return selected;
}

/// True if each row has another pair of names, and the columns share a name or have one row.
bool are_name_columns(const Column& first, const Column& second) {
  std::set<std::pair<std::string_view, std::string_view>> pairs;
  std::set<std::string_view> first_names;
  for (std::size_t i = 0; i < first.size(); ++i) {
    pairs.emplace(first.cells[i].text, second.cells[i].text);
    first_names.insert(first.cells[i].text);
  }
  const auto is_shared = [&](const Column::Cell& cell) { return first_names.contains(cell.text); };
  return pairs.size() == first.size() && std::ranges::any_of(second.cells, is_shared);
}

/// The two columns of names and the column of correlations; empty if `sheet` is no list of pairs.
std::vector<const Column*> find_pair_columns(const Sheet& sheet) {
  constexpr std::size_t kMaxPairListColumns = 32;
  std::vector<const Column*> texts;
  std::vector<const Column*> numbers;
  std::vector<const Column*> labelled;
  for (const Column& column : sheet.columns) {
    if (column.label.has_word({"corr*", "cor", "rho", "ρ"}) && &column - sheet.columns.data() > 1) {
      labelled.push_back(&column);
    }
    if (column.has_values()) {
      numbers.push_back(&column);
    } else if (column.matches_majority([](std::string_view) { return true; })) {
      texts.push_back(&column);
    }
  }
  if (numbers.size() > 1) {
    std::erase_if(numbers, [](const Column* column) { return column->is_row_index(); });
  }
  if (labelled.size() == 1) {
    std::erase(texts, labelled[0]);
    // The names may be numbers, as in "i,j,rho".
    texts = texts.size() >= 2 ? texts : std::vector{labelled[0] - 2, labelled[0] - 1};
    numbers = labelled;
  }
  if (texts.size() < 2 || numbers.empty() || sheet.columns.size() > kMaxPairListColumns) {
    return {};
  }
  for (std::size_t j = 1; j < texts.size() && numbers.size() == 1; ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      if (are_name_columns(*texts[i], *texts[j])) {
        return {texts[i], texts[j], numbers[0]};
      }
    }
  }
  require_input(numbers.size() == 1, "ambiguous-column", sheet.locate_header(),
                R"(the correlations could be in {} or in {}; label one of them "correlation")",
                numbers.front()->format_name(), numbers.back()->format_name());
  return {texts[0], texts[1], numbers[0]};
}

void complete_matrix(NamedMatrix& matrix, MarketFile& file) {
  DoubleMatrix& rows = matrix.rows;
  const double unit = rows[0][0] == 100 ? 100 : 1;
  const auto format_row_name = [&](std::size_t i) {
    return matrix.names.empty() ? std::format("row {}", i + 1) : matrix.names[i];
  };
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i][i] = std::isnan(rows[i][i]) ? 1 : rows[i][i] / unit;
    for (std::size_t j = 0; j < i; ++j) {
      const double below = std::isnan(rows[i][j]) ? rows[j][i] : rows[i][j];
      if (std::isnan(below)) {
        throw_input_error("missing-entry", file.sheet.locate_header(),
                          "the file has no entry for {} with {}", format_row_name(j),
                          format_row_name(i));
      }
      rows[j][i] = (std::isnan(rows[j][i]) ? below : rows[j][i]) / unit;
      rows[i][j] = below / unit;
    }
  }
  if (unit > 1) {
    file.reading.findings.emplace_back("The entries are percentages, since the diagonal is 100.");
  }
}

void describe_matrix(const NamedMatrix& matrix, FileReport& reading) {
  const std::size_t size = matrix.rows.size();
  reading.findings.insert(reading.findings.begin(), std::format("A matrix of {0} by {0}.", size));
  HeatMap map{"Correlation", DoubleVector(size)};
  std::ranges::iota(map.x, 1);
  map.y = map.x;
  map.values.assign_range(std::views::join(matrix.rows));
  reading.preview = {.title = "Correlations",
                     .x = {"Column", false, true},
                     .y = {"Row", false, true},
                     .heat_map = std::move(map)};
}

}  // namespace

DoubleMatrix parse_correlations(MarketFile& file, const NoiseNames& noises) {
  const std::optional<Sheet> part = file.sheet.columns.size() <= 2 * kMaxCorrelationSize
                                        ? extract_named_columns(file.sheet)
                                        : std::nullopt;
  const std::vector<const Column*> pair_columns =
      part ? std::vector<const Column*>() : find_pair_columns(file.sheet);
  NamedMatrix matrix;
  if (pair_columns.empty()) {
    matrix = parse_square_matrix(part ? *part : file.sheet);
  } else {
    matrix = parse_pair_list(*pair_columns[0], *pair_columns[1], *pair_columns[2]);
    // A lower triangle, "B,A", "C,A", "C,B", mentions the names in order from its second column.
    if (file.is_checked && !is_upper_triangle(matrix.rows)) {
      NamedMatrix swapped = parse_pair_list(*pair_columns[1], *pair_columns[0], *pair_columns[2]);
      if (is_upper_triangle(swapped.rows)) {
        matrix = std::move(swapped);
      }
    }
    file.report_unused_columns(pair_columns);
  }
  if (!noises.empty() && !matrix.names.empty()) {
    matrix = select_entries(matrix, bind_labels(file, matrix.names, noises));
  }
  complete_matrix(matrix, file);
  describe_matrix(matrix, file.reading);
  return std::move(matrix.rows);
}

}  // namespace levelscope
