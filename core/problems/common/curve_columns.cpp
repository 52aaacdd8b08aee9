#include "core/problems/common/curve_columns.hpp"

#include <algorithm>
#include <format>
#include <numeric>

#include "core/base/io/calendar.hpp"
#include "core/base/io/cell_number.hpp"
#include "core/problems/common/file_units.hpp"

namespace levelscope {
namespace {

using ColumnList = std::vector<const Column*>;

/// A curve with its times in the header. Of several rows, that of the valuation date is read.
std::optional<CurveColumns> find_curve_row(MarketFile& file) {
  const Sheet& sheet = file.sheet;
  ColumnList across;
  for (const Column& column : sheet.columns) {
    if (parse_tenor(column.label.extract_value()) ||
        (sheet.get_row_count() == 1 && is_numeric_cell(column.label.get_text()))) {
      across.push_back(&column);
    }
  }
  // Beside a column of tenors, "Libor 3M" and "Libor 6M" name curves.
  const Column& first = sheet.columns.front();
  const bool has_dates = first.matches_majority(
      [](std::string_view cell) { return static_cast<bool>(parse_date(cell)); });
  if (across.size() < 2 ||
      (sheet.get_row_count() > 1 && (!has_dates || 2 * across.size() < sheet.columns.size()))) {
    return std::nullopt;
  }
  const std::size_t row = sheet.get_row_count() > 1 ? find_valuation_row(file, first) : 0;
  std::erase_if(across, [&](const Column* column) { return column->is_missing(row); });
  require_input(!across.empty(), "no-data", first.locate_cell(row), "the row has no values");
  CurveColumns curve{sheet.get_label_values(across), first.clone_empty()};
  for (const Column* column : across) {
    curve.values.cells.push_back(column->cells[row]);
  }
  curve.times.label = across[0] == &first || first.label.empty() ? Label("header") : first.label;
  curve.values.label = Label(first.has_values() ? std::format("line {}", first.cells[row].line)
                                                : std::string(first.cells[row].text));
  return curve;
}

ColumnList find_labelled_columns(const MarketFile& file, const char* key,
                                 const std::function<double(const Label&)>& score_label) {
  const Sheet& sheet = file.sheet;
  const std::string path = file.table.get_path(key);
  const auto score_time = [&](const Column& column) {
    const double label_score = is_start_label(column.label) || is_end_label(column.label) ? 1 : 0;
    const bool is_value = column.has_numbers() && score_label(column.label) > 0;
    const double total = is_value ? 0 : std::max(label_score, score_time_column(file, column));
    return total + (total > 0 && is_start_label(column.label) ? 0.25 : 0);
  };
  const Column* times = sheet.find_best_column(score_time, "the times", path);
  const auto find_values = [&](bool bids, bool asks, double min_score) {
    const auto score_column = [&](const Column& column) {
      const Label& label = column.label;
      const bool is_candidate =
          (score_label(label) > 0 ? column.has_values() : column.has_numbers()) &&
          score_time(column) == 0 && !column.is_row_index() && label.has_word({"bid"}) == bids &&
          label.has_word({"ask", "offer"}) == asks;
      return is_candidate ? std::max(score_label(label), min_score) : 0;
    };
    return sheet.find_best_column(score_column, "the values", path);
  };
  ColumnList columns{times, find_values(false, false, 0)};
  if (columns[1] == nullptr) {
    columns = {times, find_values(true, false, 0.5), find_values(false, true, 0.5)};
    columns.erase(std::remove(columns.begin() + 1, columns.end(), nullptr), columns.end());
  }
  if (columns.size() == 1) {
    columns.push_back(find_values(false, false, 0.5));
  }
  require_input(times != nullptr && columns[1] != nullptr, "missing-column",
                sheet.locate_header(path), "must be set, since no column is labelled as {}",
                times == nullptr ? "times" : "values");
  return columns;
}

}  // namespace

DoubleVector CurveColumns::read_values(std::string_view unit) const {
  DoubleVector numbers = read_decimals(values, unit);
  if (asks) {
    std::ranges::transform(numbers, read_decimals(*asks, unit), numbers.begin(),
                           [](double bid, double ask) { return std::midpoint(bid, ask); });
  }
  return numbers;
}

std::string CurveColumns::format_source() const {
  return asks ? std::format("midway between {} and {}", values.format_name(), asks->format_name())
              : "in " + values.format_name();
}

bool is_start_label(const Label& label) { return label.has_word({"start*", "from", "begin*"}); }

bool is_end_label(const Label& label) { return label.has_word({"end*", "to", "until"}); }

CurveColumns find_curve_columns(MarketFile& file, const char* key,
                                const std::function<double(const Label&)>& score_label) {
  Sheet& sheet = file.sheet;
  if (sheet.header_line == 0 && sheet.get_row_count() == 2 && sheet.columns.size() > 2 &&
      !file.table.has_key(key)) {
    sheet.promote_first_row();  // A row of times above a row of values.
  }
  ColumnList columns =
      file.select_columns(key, 2, 3, "the times, then the values or bids and asks");
  if (columns.empty()) {
    if (std::optional<CurveColumns> row = find_curve_row(file)) {
      return *std::move(row);
    }
    columns = sheet.header_line == 0 && sheet.columns.size() == 2
                  ? ColumnList{&sheet.columns.front(), &sheet.columns.back()}
                  : find_labelled_columns(file, key, score_label);
  }
  file.report_unused_columns(columns);
  return {*columns[0], *columns[1], columns.size() > 2 ? std::optional(*columns[2]) : std::nullopt};
}

Times read_curve_times(const MarketFile& file, const Column& column) {
  require_max_count(column.locate_cell(0), static_cast<double>(column.size()), kMaxCurvePoints,
                    "times");
  Times times = read_times(file, column);
  const DoubleVector& years = times.years;
  // A curve in years has the standard tenors 2, 5 and 10, but not 9.
  const auto has_time = [&](double time) { return std::ranges::contains(years, time); };
  const bool has_standard_tenors =
      has_time(2) && has_time(5) && has_time(10) && !has_time(9) && years.back() <= 50;
  if (!times.unit_is_known && is_unlikely_in_years(years) && !has_standard_tenors) {
    throw_ambiguous_time_unit(file, column, times, "look more like months or days than years");
  }
  for (std::size_t i = 0; i < years.size(); ++i) {
    require_input(i > 0 ? years[i] > years[i - 1] : years[i] >= 0,
                  i > 0 ? "not-increasing" : "out-of-range", column.locate_cell(i),
                  "the times must be at least 0 and strictly increasing");
  }
  return times;
}

}  // namespace levelscope
