#include <algorithm>
#include <utility>

#include <ranges>
#include "core/base/io/sheet.hpp"
#include "core/problems/level_table/columns.hpp"
#include "core/problems/level_table/readers.hpp"

namespace levelscope::level_table {
namespace {

/// Null if no column has `role`. A column labelled exactly `name` takes precedence.
const Column* find_column(const Sheet& sheet, ColumnRole role, const char* name) {
  const Column* found = nullptr;
  const Column* duplicate = nullptr;
  for (const Column& column : sheet.columns) {
    if (column.label.matches_name(name)) {
      return &column;
    }
    if (classify_column(column.label) == role) {
      (found == nullptr ? found : duplicate) = &column;
    }
  }
  if (duplicate != nullptr) {
    throw_input_error("ambiguous-column", sheet.locate_header(),
                      R"(the {0} could be in {1} or in {2}; label one of them "{0}")", name,
                      found->format_name(), duplicate->format_name());
  }
  return found;
}

const Column& require_column(const Sheet& sheet, ColumnRole role, const char* name) {
  const Column* column = find_column(sheet, role, name);
  require_input(column != nullptr, "missing-column", sheet.locate_header(),
                R"(no column is labelled "{}". Expected the output of mlmc_test, or a table )"
                "with the columns level, mean, variance and cost",
                name);
  return *column;
}

double read_optional_number(const Column* column, std::size_t row) {
  return column == nullptr || column->is_missing(row) ? kUnknown : column->get_number(row);
}

}  // namespace

ParsedLevels read_level_sheet(std::string_view text, const std::string& file) {
  const Sheet sheet = Sheet::parse_text(text, file);
  const Column& means = require_column(sheet, ColumnRole::kMean, "mean");
  const Column& variances = require_column(sheet, ColumnRole::kVariance, "variance");
  const Column& levels = require_column(sheet, ColumnRole::kLevel, "level");
  const Column* samples = find_column(sheet, ColumnRole::kSamples, "samples");
  const Column* sample_cost = find_column(sheet, ColumnRole::kCost, "cost");
  sample_cost = sample_cost != nullptr
                    ? sample_cost
                    : find_column(sheet, ColumnRole::kSeconds, "seconds per sample");
  const Column* total = sample_cost == nullptr && samples != nullptr
                            ? find_column(sheet, ColumnRole::kTotalCost, "total cost")
                            : nullptr;
  // In QMCPy, cost_level is the cost of all n_level samples.
  if (sample_cost != nullptr && samples != nullptr &&
      sample_cost->label.get_text() == "cost_level" && samples->label.get_text() == "n_level") {
    total = std::exchange(sample_cost, nullptr);
  }
  const Column* cost = sample_cost != nullptr ? sample_cost : total;
  const Column& costs = cost != nullptr ? *cost : require_column(sheet, ColumnRole::kCost, "cost");
  const Column* kurtoses = find_column(sheet, ColumnRole::kKurtosis, "kurtosis");
  const Column* fine_means = find_column(sheet, ColumnRole::kFineMean, "fine_mean");
  const Column* fine_variances = find_column(sheet, ColumnRole::kFineVariance, "fine_variance");
  const Column* fine_kurtoses = find_column(sheet, ColumnRole::kFineKurtosis, "fine_kurtosis");

  const DoubleVector level_values = levels.get_numbers();
  auto order = std::views::iota(0UZ, sheet.get_row_count()) | std::ranges::to<std::vector>();
  std::ranges::stable_sort(order, {}, [&](std::size_t row) { return level_values[row]; });
  ParsedLevels parsed;
  for (const std::size_t row : order) {
    const double count = read_optional_number(samples, row);
    parsed.record.rows.push_back(
        {.level = parse_level(level_values[row]),
         .samples = count > 0 ? static_cast<std::int64_t>(std::min(count, 1e18)) : 0,
         .mean = means.get_number(row),
         .variance = variances.get_number(row),
         .kurtosis = read_optional_number(kurtoses, row),
         .cost = costs.get_number(row) / (total != nullptr ? count : 1),
         .fine_mean = read_optional_number(fine_means, row),
         .fine_variance = read_optional_number(fine_variances, row),
         .fine_kurtosis = read_optional_number(fine_kurtoses, row)});
    parsed.lines.push_back(levels.cells[row].line);
  }
  parsed.diagnostics.add_note(
      "table-columns",
      "The means and variances of the corrections are in {} and {}, and the cost of {} in {}.",
      means.format_name(), variances.format_name(),
      total != nullptr ? "all the samples" : "one sample", costs.format_name());
  return parsed;
}

}  // namespace levelscope::level_table
