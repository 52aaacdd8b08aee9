#include <algorithm>

#include "app/cli/commands.hpp"
#include "core/base/validation.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {
namespace {

ExitCode run_random_calibration(const Arguments& arguments, Console& console) {
  std::vector<RandomRun> runs;
  bool complete = true;
  try {
    calibrate_random_problems(arguments.calibration, console.make_control(),
                              [&](const RandomRun& run) {
                                if (arguments.format == Format::kCsv) {
                                  console.print_output(format_random_run_csv(run, runs.empty()));
                                }
                                runs.push_back(run);
                              });
  } catch (const Interrupted&) {
    complete = false;
    console.print_warning("Stopped before every problem had been run.");
  }
  if (arguments.format == Format::kJson) {
    console.print_output(format_random_runs_json(runs, complete));
  } else if (arguments.format == Format::kText) {
    console.print_output(format_random_runs_text(runs));
  }
  return get_exit_code(complete && summarise_families(runs).back().incorrect == 0);
}

}  // namespace

ExitCode run_calibrate_command(const Arguments& arguments, Console& console) {
  if (arguments.calibration.random_problem_count > 0) {
    return run_random_calibration(arguments, console);
  }
  std::vector<CalibrationRow> rows;
  // A full calibration takes minutes, so text and CSV rows are printed as they complete.
  const auto add_row = [&](const CalibrationRow& row) {
    if (arguments.format == Format::kText) {
      console.print_output(format_calibration_text(row, rows.empty()));
    } else if (arguments.format == Format::kCsv) {
      console.print_output(format_calibration_csv(row, rows.empty()));
    }
    rows.push_back(row);
  };
  bool complete = true;
  try {
    run_calibration(arguments.calibration, console.make_control(), add_row);
  } catch (const Interrupted&) {
    complete = false;
    console.print_warning("Stopped before every row had been run.");
  }
  require_input(!rows.empty() || !complete, "unknown-name", "--only",
                "matches no case, model, payoff, scheme or estimator");
  if (arguments.format == Format::kJson) {
    console.print_output(format_calibration_json(rows, complete));
  } else if (arguments.format == Format::kText) {
    console.print_output(format_calibration_summary(rows));
  }
  return get_exit_code(complete &&
                       !std::ranges::contains(rows, Verdict::kFailed, &CalibrationRow::verdict));
}

}  // namespace levelscope::cli
