#include "core/problems/level_table/readers.hpp"

#include <cmath>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope::level_table {
namespace {

constexpr double kMaxTableLevels = 60;

void check_levels(const ParsedLevels& parsed, const std::string& file) {
  constexpr double kMaxMagnitude = 1e100;
  const std::vector<LevelRow>& rows = parsed.record.rows;
  require_input(rows.size() >= 3, "too-few-levels", {"", {file}},
                "has {} levels; rates need at least 3", rows.size());
  require_max_count({"", {file}}, static_cast<double>(rows.size()), kMaxTableLevels, "levels");
  for (int expected = rows[0].level;
       const auto& [row, line] : std::views::zip(rows, parsed.lines)) {
    const ErrorSource source("", {file, line});
    require_input(row.level >= 0, "invalid-level", source,
                  "a level must be an integer of at least 0");
    require_input(row.level == expected, "not-consecutive", source,
                  "has level {} where level {} is expected", row.level, expected);
    require_input(std::abs(row.mean) < kMaxMagnitude, "not-finite", source,
                  "level {} needs a finite mean", row.level);
    require_input(row.variance >= 0 && row.variance < kMaxMagnitude && !(row.fine_variance < 0),
                  "invalid-variance", source, "level {} needs finite variances of at least 0",
                  row.level);
    require_input(row.cost > 1 / kMaxMagnitude && row.cost < kMaxMagnitude, "invalid-cost", source,
                  "level {} needs a finite cost above 0, not {:g}", row.level, row.cost);
    ++expected;
  }
}

/// Corrections decay, so means that converge near level 0's are those of P_l.
bool has_fine_means(const std::vector<LevelRow>& rows) {
  const double last = rows.back().mean;
  return std::abs(rows[rows.size() - 2].mean - last) < 0.05 * std::abs(last) &&
         std::abs(rows.front().mean - last) < 0.5 * std::abs(last);
}

/// A variance at the floor is only an upper bound, so it must not enter the fit of β.
void remove_floored_variances(ParsedLevels& parsed) {
  std::vector<int> levels;
  for (LevelRow& row : parsed.record.rows | std::views::drop(1)) {
    if (row.variance == parsed.variance_floor) {
      row.variance = row.kurtosis = kUnknown;
      levels.push_back(row.level);
    }
  }
  if (!levels.empty()) {
    parsed.diagnostics.add_note(
        "variance-floor",
        "mlmc_test prints no variance below {:g}, so the variance is unknown "
        "on level{} {}. It is extrapolated from the other levels.",
        parsed.variance_floor, levels.size() > 1 ? "s" : "", join_items(levels, ", "));
  }
}

}  // namespace

ParsedLevels read_levels(std::string_view text, const std::string& file, int test_number) {
  return is_mlmc_test(text) ? read_mlmc_test(text, file, test_number)
                            : read_level_sheet(text, file);
}

void complete_levels(ParsedLevels& parsed, const std::string& file, std::int64_t samples) {
  check_levels(parsed, file);
  std::vector<LevelRow>& rows = parsed.record.rows;
  const int first = rows.front().level;
  if (first != 0) {
    parsed.diagnostics.add_note("renumbered-levels",
                                "The table starts at level {}, which is renumbered as level 0.",
                                first);
  }
  if (std::isnan(rows.back().fine_mean) && has_fine_means(rows)) {
    parsed.diagnostics.add_note(
        "means-not-decaying",
        "The means do not decay. Above level 0 the table must describe the correction, the fine "
        "value minus the coarse one, and not the fine value itself.");
  }
  rows.front().fine_variance = rows.front().variance;
  double sum = 0;
  for (LevelRow& row : rows) {
    row.level -= first;
    row.samples = row.samples > 0 ? row.samples : samples;
    row.kurtosis = row.kurtosis > 0 ? row.kurtosis : kUnknown;  // mlmc_test prints 0 on level 0.
    sum += row.mean;
    row.fine_mean = std::isnan(row.fine_mean) ? sum : row.fine_mean;
  }
  remove_floored_variances(parsed);
  if (rows.back().samples == 0) {
    parsed.diagnostics
        .add_note("unknown-sample-count",
                  "The table has no sample counts, so its values are treated as exact. Set "
                  "model.samples to account for their sampling error.")
        .key = "model.samples";
  }
  if (std::isnan(rows.back().fine_variance)) {
    parsed.diagnostics.add_note("assumed-fine-variance",
                                "The table has no fine variances, so that of level 0 is used.");
  }
}

}  // namespace levelscope::level_table
