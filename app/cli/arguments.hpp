#pragma once

#include <functional>
#include <string>

#include "core/estimators/level_study.hpp"
#include "core/files/report/csv_dialect.hpp"
#include "core/studies/calibration/calibration.hpp"
#include "core/studies/sweep.hpp"

namespace levelscope::cli {

class Console;

enum class ExitCode { kSuccess = 0, kFailed = 1, kInvalidInput = 2, kIncomplete = 3 };

enum class Format { kText, kJson, kCsv, kLatex };

struct Arguments {
  std::function<ExitCode(const Arguments&, Console&)> command;
  std::string file;
  StringList overrides;
  bool allow_program = false;
  int threads = 0;
  Format format = Format::kText;
  CsvDialect dialect = CsvDialect::kPlain;
  std::string name;  ///< The chart kind, or the group or kind to list.
  LevelStudy study{.samples = 0, .max_level = -1};
  SweepPlan plan;
  CalibrationPlan calibration;
  double seconds = 1;  ///< The time budget of `advise`.
  /// The clock time before the file is read, from which `seconds` and `time_limit` count.
  double start_time = get_clock_seconds();
};

/// Throws `InputError`. For --help and --version, `command` prints that text.
Arguments parse_arguments(int argc, char** argv);

}  // namespace levelscope::cli
