#include "core/problems/common/date_file.hpp"

#include <algorithm>
#include <cmath>
#include <format>
#include <functional>
#include <ranges>

#include "core/base/io/calendar.hpp"
#include "core/problems/common/file_times.hpp"
#include "core/problems/common/file_units.hpp"

namespace levelscope {
namespace {

constexpr const char* kDateColumns = "date_columns";
constexpr double kWeightSumTolerance = 0.02;

struct DateColumns {
  const Column* dates = nullptr;
  const Column* weights = nullptr;
  bool is_selected = false;  ///< By `date_columns`.
};

double score_weight_column(const Column& column) {
  return column.label.has_word({"weight*", "w", "wt", "wgt", "gewicht*", "poids"}) ? 1 : 0;
}

bool is_zero_based_index(const Column& column) {
  return std::ranges::all_of(column.cells, [&](const Column::Cell& cell) {
    return cell.text == std::to_string(&cell - column.cells.data());
  });
}

/// The column of prices on past dates, or null.
const Column* find_fixing_column(const Sheet& sheet, const DateColumns& columns) {
  const auto score_column = [&](const Column& column) {
    const Label& label = column.label;
    if (&column == columns.dates || &column == columns.weights || !column.has_numbers() ||
        is_time_label(label) || column.is_row_index()) {
      return 0;
    }
    return label.has_word({"fix*", "observed", "realis*", "realiz*"})      ? 2
           : label.has_word({"price*", "close", "spot", "level", "value"}) ? 1
                                                                           : 0;
  };
  return sheet.find_best_column(score_column, "the fixings", "payoff.fixings");
}

[[noreturn]] void throw_ambiguous_weights(const MarketFile& file, const Column& dates,
                                          const Column& other) {
  file.throw_question({"ambiguous-column",
                       kDateColumns,
                       other.format_name() + ", which is not labelled as weights,",
                       {{format_column_choice({&dates}), "ignored"},
                        {format_column_choice({&dates, &other}), "the weights"}}});
}

/// True if `column` adds up to 1 or has both signs, which prices and rates do not.
bool has_evident_weights(const Column& column) {
  const DoubleVector values = column.get_numbers();
  const auto [low, high] = std::ranges::minmax(values);
  return std::abs(std::ranges::fold_left(values, 0.0, std::plus()) - 1) <= kWeightSumTolerance ||
         (low < 0 && high > 0);
}

DoubleVector read_weights(const MarketFile& file, const Column& column) {
  std::vector<Label> titles(std::from_range, file.get_titles());
  std::erase_if(titles, [](const Label& title) { return !title.has_word({"weight*"}); });
  Question question = find_unit(file, "weight_units", column, titles);
  if (question.readings.empty()) {
    const DoubleVector values = column.get_numbers();
    question.readings = {{"decimals", "weights as given"}};
    const double sum = std::ranges::fold_left(values, 0.0, std::plus());
    if (file.is_checked && std::abs(sum / 100 - 1) <= kWeightSumTolerance) {
      question.readings.push_back({"percent", "percentages"});
    } else if (file.is_checked && values.size() > 1 && std::ranges::min(values) >= 1) {
      question.readings.push_back({"relative", "relative weights"});
    }
    question.subject += std::format(", which add up to {:g},", sum);
  }
  const std::string unit = file.choose_reading(question);
  DoubleVector weights = read_decimals(column, unit == "relative" ? "decimals" : unit);
  if (unit == "relative") {
    const double sum = std::ranges::fold_left(weights, 0.0, std::plus());
    require_input(sum > 0 && std::isfinite(sum), "out-of-range", column.locate_cell(0),
                  "relative weights must have a positive sum, not {:g}", sum);
    std::ranges::transform(weights, weights.begin(), [&](double weight) { return weight / sum; });
  }
  return weights;
}

/// For unlabelled columns: dates, then optional weights.
DateColumns select_columns_by_position(const MarketFile& file, bool for_weights) {
  const Sheet& sheet = file.sheet;
  const std::string key = file.table.get_path(kDateColumns);
  require_input(sheet.columns.size() <= 2, "too-many-columns", sheet.locate_header(),
                "an unlabelled file must have a date column and at most a weight column; it has {}",
                sheet.columns.size());
  const Column& first = sheet.columns.front();
  const Column& second = sheet.columns.back();
  if (&first == &second) {
    return {&first};
  }
  require_input(!is_zero_based_index(second), "ambiguous-column", sheet.locate_header(key),
                "must be set, since {} could be weights ([1, 2]) or a row index ([1])",
                second.format_name());
  if (first.is_row_index() && second.has_values()) {
    const DoubleVector indices = first.get_numbers();
    const auto size = static_cast<double>(indices.size());
    const bool is_consecutive =
        size > 1 && indices[0] <= 1 && indices.back() == indices[0] + size - 1;
    if (has_time_texts(second)) {
      return {&second};
    }
    const DoubleVector values = second.get_numbers();
    const bool is_increasing =
        std::ranges::adjacent_find(values, std::greater_equal()) == values.end();
    require_input(!is_consecutive || !is_increasing, "ambiguous-column", sheet.locate_header(key),
                  "must be set, since {0} could be dates ([{1}, {2}]) or a row index ([{2}])",
                  first.format_name(), first.format_label(), second.format_label());
  }
  if (!for_weights && file.is_checked && !has_evident_weights(second)) {
    throw_ambiguous_weights(file, first, second);
  }
  return {&first, &second};
}

DateColumns find_date_columns(const MarketFile& file, bool for_weights) {
  const Sheet& sheet = file.sheet;
  const std::string key = file.table.get_path(kDateColumns);
  std::vector<const Column*> filled;
  for (const Column& column : sheet.columns) {
    const bool numbering =
        sheet.header_line > 0 && sheet.columns.size() > 1 && column.is_row_index();
    if (column.has_values() && !numbering) {
      filled.push_back(&column);
    }
  }
  if (filled.empty()) {
    const bool numbered = sheet.columns.size() > 1 && sheet.columns[0].is_row_index();
    filled.push_back(&sheet.columns[numbered ? 1 : 0]);
  }
  const Column* weights = sheet.find_best_column(score_weight_column, "the weights", key);
  if (filled.size() == 1 && (for_weights || filled[0] != weights)) {
    return for_weights ? DateColumns{nullptr, filled[0]} : DateColumns{filled[0], weights};
  }
  if (sheet.header_line == 0) {
    return select_columns_by_position(file, for_weights);
  }
  std::erase(filled, weights);
  const auto score_column = [&](const Column& column) {
    const bool is_candidate = std::ranges::contains(filled, &column);
    return !is_candidate ? 0 : filled.size() == 1 ? 1 : score_time_column(file, column);
  };
  const Column* dates = sheet.find_best_column(score_column, "the dates", key);
  if (dates == nullptr) {
    constexpr std::size_t kMaxListedColumns = 8;
    Question question{"missing-column", kDateColumns,
                      R"(no column is labelled "time", "date" or similar. The dates)"};
    for (const Column* column : filled | std::views::take(kMaxListedColumns)) {
      question.readings.push_back(
          {format_column_choice(weights != nullptr ? std::vector{column, weights}
                                                   : std::vector{column}),
           column->format_name()});
    }
    file.throw_question(question);
  }
  const Column* fixings = find_fixing_column(sheet, {dates, weights});
  for (const Column* other : filled) {
    if (weights == nullptr && other != dates && other != fixings &&
        score_time_column(file, *other) == 0 && other->has_numbers()) {
      throw_ambiguous_weights(file, *dates, *other);
    }
  }
  return {dates, weights};
}

SourcedList make_sourced_list(const MarketFile& file, const std::string& key, const Column& column,
                              DoubleVector values) {
  SourcedList list{file.table.get_path(key), std::move(values), file.sheet.file};
  list.lines.assign_range(std::views::transform(column.cells, &Column::Cell::line));
  return list;
}

/// The prices beside the negative `years`; empty if there are none.
SourcedList read_fixings(MarketFile& file, const std::string& key, const DateColumns& columns,
                         const Column& column, const DoubleVector& years) {
  Column past = column.clone_empty();
  for (std::size_t i = 0; i < years.size(); ++i) {
    if (years[i] < 0) {
      past.cells.push_back(column.cells[i]);
    }
  }
  if (past.cells.empty()) {
    // Prices beside future dates suggest that the times are not counted from today.
    if (columns.weights == nullptr && !columns.is_selected) {
      throw_ambiguous_weights(file, *columns.dates, column);
    }
    return {};
  }
  SourcedList fixings = make_sourced_list(file, key, past, past.get_numbers());
  file.reading.findings.push_back(std::format("{} in the past, with fixings in {}: {}.",
                                              format_count(past.size(), "date"),
                                              column.format_name(), format_range(fixings.values)));
  return fixings;
}

DateFile read_date_columns(MarketFile& file, const std::string& key, const DateColumns& columns,
                           const std::string& source) {
  DateFile found;
  const Column* fixings = nullptr;
  if (columns.dates != nullptr) {
    const Times times = read_times(file, *columns.dates, /*allows_past=*/true);
    const double maturity = file.table.get_number("maturity");
    if (!times.unit_is_known && std::ranges::max(times.years) > 2 * maturity) {
      throw_ambiguous_time_unit(
          file, *columns.dates, times,
          std::format("in years they far exceed the maturity of {:g}", maturity));
    }
    file.reading.findings.push_back(std::format(
        "{} in {}, written {}: {} years from today.", format_count(times.years.size(), "date"),
        source.empty() ? columns.dates->format_name() : source, times.format_description,
        format_range(times.years)));
    found.dates = make_sourced_list(file, key, *columns.dates, times.years);
    fixings = source.empty() ? find_fixing_column(file.sheet, columns) : nullptr;
    if (fixings != nullptr) {
      found.fixings = read_fixings(file, key, columns, *fixings, times.years);
    }
  }
  if (columns.weights != nullptr) {
    found.weights =
        make_sourced_list(file, key, *columns.weights, read_weights(file, *columns.weights));
    file.reading.findings.push_back(
        std::format("Weights in {}: {}.", source.empty() ? columns.weights->format_name() : source,
                    format_range(found.weights.values)));
  }
  if (source.empty()) {
    file.report_unused_columns(
        {columns.dates, columns.weights, found.fixings.values.empty() ? nullptr : fixings});
  }
  found.reading = file.reading;
  return found;
}

}  // namespace

DateFile parse_date_file(MarketFile& file, const std::string& key) {
  const Sheet& sheet = file.sheet;
  const bool for_weights = key == "weights";
  if (!for_weights || !has_file_path(file.table, "dates")) {
    if (const auto chosen = file.select_columns(kDateColumns, for_weights ? 2 : 1, 2,
                                                "the dates, then any weights");
        !chosen.empty()) {
      return read_date_columns(file, key,
                               {chosen[0], chosen.size() > 1 ? chosen[1] : nullptr, true}, "");
    }
  }
  if (sheet.get_row_count() == 1 && sheet.header_line == 0 && sheet.columns.size() > 1) {
    const bool labelled = !sheet.columns[0].has_values();
    Column row = sheet.get_row(0, labelled ? 1 : 0);
    row.label = Label(labelled ? sheet.columns[0].cells[0].text : "");
    require_input(row.size() != 2 || labelled || !sheet.columns[1].has_numbers(), "ambiguous-row",
                  row.locate_cell(0),
                  "one row of two numbers could be two dates, or a date and its weight; put the "
                  "dates in a column, or add the header \"date,weight\"");
    return read_date_columns(
        file, key, for_weights ? DateColumns{nullptr, &row} : DateColumns{&row}, "one row");
  }
  const Column& last = sheet.columns.back();
  if (sheet.columns.size() > 1 && !last.label.empty() &&
      last.label.extract_value() == last.label.get_text() && !sheet.columns[0].is_row_index() &&
      !is_time_text(last.label.get_text())) {
    throw_input_error("invalid-date", sheet.locate_header(),
                      "the first row has a number, but no date");
  }
  return read_date_columns(file, key, find_date_columns(file, for_weights), "");
}

}  // namespace levelscope
