#pragma once

#include "core/estimators/levels/level_record.hpp"

// Each throws `InputError` with the file and line.

namespace levelscope::level_table {

struct ParsedLevels {
  LevelRecord record;
  std::vector<int> lines;  ///< Of each row.
  Diagnostics diagnostics;
  double variance_floor = kUnknown;  ///< The value that the format prints for any smaller variance.
};

/// True if `text` has a table of levels that Giles's mlmc_test printed.
bool is_mlmc_test(std::string_view text);

/// Test `test_number`, from 1, in such a text.
ParsedLevels read_mlmc_test(std::string_view text, const std::string& file, int test_number);

/// A sheet with the columns level, mean, variance and cost, and perhaps others of a `LevelRow`.
ParsedLevels read_level_sheet(std::string_view text, const std::string& file);

/// Detects which of the two formats `text` has.
ParsedLevels read_levels(std::string_view text, const std::string& file, int test_number);

/// Validates the rows, renumbers them from 0, and fills in derived fields. `samples` is the default
/// sample count of a row.
void complete_levels(ParsedLevels& parsed, const std::string& file, std::int64_t samples);

}  // namespace levelscope::level_table
