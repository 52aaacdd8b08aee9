#pragma once

#include "app/cli/arguments.hpp"
#include "app/cli/console.hpp"

namespace levelscope::cli {

ExitCode run_estimate_command(const Arguments& arguments, Console& console);
ExitCode run_levels_command(const Arguments& arguments, Console& console);
ExitCode run_sweep_command(const Arguments& arguments, Console& console);
ExitCode run_greeks_command(const Arguments& arguments, Console& console);
ExitCode run_chart_command(const Arguments& arguments, Console& console);
ExitCode run_advise_command(const Arguments& arguments, Console& console);
ExitCode run_calibrate_command(const Arguments& arguments, Console& console);
ExitCode run_list_command(const Arguments& arguments, Console& console);

/// Reads the file and applies each --set. `raw_experiment` receives it without defaults.
/// `command_keys` are read by the command, even if the problem itself does not use them.
Problem load_problem(const Arguments& arguments, Experiment* raw_experiment = nullptr,
                     const StringList& command_keys = {});

/// Runs the estimator or `study`, and prints its progress and warnings to `console`.
Result run_with_progress(const Problem& problem, const Arguments& arguments, Console& console,
                         const std::optional<LevelStudy>& study = {});

inline ExitCode get_exit_code(bool is_complete) {
  return is_complete ? ExitCode::kSuccess : ExitCode::kIncomplete;
}

}  // namespace levelscope::cli
