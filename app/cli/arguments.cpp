#include "app/cli/arguments.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>

#include "app/cli/commands.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope::cli {
namespace {

using Command = ExitCode (*)(const Arguments&, Console&);

/// Validates `text` like a file's key, so 1e6 is an integer and the error messages match.
double parse_option_number(const Key& key, const std::string& text) {
  const std::optional<double> number = parse_number(text);
  return std::get<double>(validate_value(key, number ? Value(*number) : Value(text), key.name));
}

template <class Number>
void add_number_option(CLI::App& command, const char* name, const char* help, Number& target,
                       Range range) {
  const bool is_integer = std::is_integral_v<Number>;
  const Key key =
      is_integer ? Key::make_integer(name, help, 0, range) : Key::make_number(name, help, 0, range);
  const auto store_value = [key, &target](const std::string& text) {
    target = static_cast<Number>(parse_option_number(key, text));
  };
  command.add_option_function<std::string>(name, store_value, help)
      ->type_name(is_integer ? "N" : "X")
      ->take_last();
}

/// Adds a repeatable option that takes one value.
CLI::Option* add_list_option(CLI::App& command, const char* name, const char* help,
                             const std::function<void(const std::string&)>& store_value) {
  return command.add_option(name)->description(help)->each(store_value)->take_all();
}

CLI::App& add_command(CLI::App& app, Arguments& arguments, const char* name, const char* help,
                      Command run) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.callback([&arguments, run] { arguments.command = run; });
  command.add_flag_callback("--json", [&] { arguments.format = Format::kJson; }, "Print JSON");
  return command;
}

CLI::App& add_compute_command(CLI::App& app, Arguments& arguments, const char* name,
                              const char* help, Command run) {
  CLI::App& command = add_command(app, arguments, name, help, run);
  command.add_flag_callback(
             "--csv", [&] { arguments.format = Format::kCsv; }, "Print CSV")
      ->excludes("--json");
  const auto make_dialect_setter = [&arguments](CsvDialect dialect) {
    return [&arguments, dialect] {
      arguments.format = Format::kCsv;
      arguments.dialect = std::max(arguments.dialect, dialect);
    };
  };
  command
      .add_flag_callback("--excel", make_dialect_setter(CsvDialect::kExcel), "Print CSV for Excel")
      ->excludes("--json");
  command
      .add_flag_callback("--decimal-comma", make_dialect_setter(CsvDialect::kExcelDecimalComma),
                         "The same, where Excel writes 0,5")
      ->excludes("--json");
  add_number_option(command, "--threads", "Threads to use (default: one per core)",
                    arguments.threads, Range::make_closed(0, 1024));
  return command;
}

CLI::App& add_file_command(CLI::App& app, Arguments& arguments, const char* name, const char* help,
                           Command run) {
  CLI::App& command = add_compute_command(app, arguments, name, help, run);
  command.add_option("FILE", arguments.file, "An experiment or a workspace")
      ->required()
      ->type_name("");
  add_list_option(command, "--set", "Change a key of the file; may be repeated",
                  [&](const std::string& assignment) { arguments.overrides.push_back(assignment); })
      ->type_name("TABLE.KEY=VALUE");
  command.add_flag_callback(
      "--allow-program", [&] { arguments.allow_program = true; },
      "Let the file start the program that it names");
  return command;
}

void add_latex_flag(CLI::App& command, Arguments& arguments) {
  command
      .add_flag_callback(
          "--latex", [&] { arguments.format = Format::kLatex; }, "Print a LaTeX table")
      ->excludes("--json", "--csv", "--excel", "--decimal-comma");
}

void add_levels_command(CLI::App& app, Arguments& arguments) {
  CLI::App& command =
      add_file_command(app, arguments, "levels",
                       "Draw equal samples on each level, and fit the rates", run_levels_command);
  add_latex_flag(command, arguments);
  LevelStudy& study = arguments.study;
  add_number_option(command, "--samples",
                    "Samples on each level (default: 100000; fewer from a program)", study.samples,
                    Range::make_closed(2, 1e15));
  add_number_option(command, "--max-level", "The finest level (default: 6)", study.max_level,
                    Range::make_closed(0, 1000));
  add_number_option(command, "--min-level", "The coarsest level (default: 0)", study.min_level,
                    Range::make_closed(0, 1000));
}

void add_sweep_command(CLI::App& app, Arguments& arguments) {
  CLI::App& command = add_file_command(
      app, arguments, "sweep", "Set cost against measured mean-square error", run_sweep_command);
  add_latex_flag(command, arguments);
  SweepPlan& plan = arguments.plan;
  add_list_option(
      command, "--estimators", "Estimators to compare (default: all that apply)",
      [&](const std::string& kind) { plan.estimators.push_back(to_lower(trim_whitespace(kind))); })
      ->delimiter(',')
      ->type_name("A,B");
  add_list_option(command, "--tolerances", "Tolerances (default: 8, 4, 2 and 1 times the file's)",
                  [&](const std::string& text) {
                    plan.tolerances.push_back(parse_option_number(
                        Key::make_number("--tolerances", "", 0, Range::make_above(0)), text));
                  })
      ->delimiter(',')
      ->type_name("X,Y");
  add_number_option(command, "--repeats", "Runs at each tolerance (default: 10)", plan.repeats,
                    Range::make_closed(1, 1e6));
  add_number_option(command, "--reference",
                    "The true value (default: a formula's, if there is one)", plan.reference,
                    Range::make_unbounded());
  add_number_option(command, "--seconds-per-point",
                    "Project a point that would take longer (default: 60)", plan.seconds_per_point,
                    Range::make_above(0));
  command.add_flag_callback(
      "--project", [&] { plan.project_only = true; }, "Give projected costs only");
}

void add_calibrate_command(CLI::App& app, Arguments& arguments) {
  CLI::App& command = add_compute_command(app, arguments, "calibrate",
                                          "Measure the error and coverage of every combination",
                                          run_calibrate_command);
  CalibrationPlan& plan = arguments.calibration;
  add_number_option(command, "--seeds", "Runs for each row (default: 200)", plan.seeds,
                    Range::make_closed(2, 1e6));
  add_number_option(command, "--seed", "The seed of all the runs (default: 1)", plan.seed,
                    Range::make_closed(0, 1e15));
  add_number_option(command, "--milliseconds",
                    "The work of one run, which sets its tolerance (default: 4)",
                    plan.milliseconds_per_run, Range::make_above(0));
  add_list_option(command, "--only", "Only rows whose names contain this; may be repeated",
                  [&](const std::string& text) { plan.filters.push_back(text); })
      ->type_name("TEXT");
  add_number_option(command, "--every", "Only every Nth row", plan.stride,
                    Range::make_closed(1, 1e6));
  add_number_option(command, "--drawn", "Run N random problems, once each, instead of the rows",
                    plan.random_problem_count, Range::make_closed(1, 1e7));
  add_list_option(command, "--set",
                  "Change an estimator's key in every random problem; may be repeated",
                  [&](const std::string& assignment) { plan.overrides.push_back(assignment); })
      ->type_name("estimator.KEY=VALUE")
      ->needs("--drawn");
}

void add_commands(CLI::App& app, Arguments& arguments) {
  add_latex_flag(
      add_file_command(app, arguments, "estimate", "Make one estimate, to the file's tolerance",
                       run_estimate_command),
      arguments);
  add_file_command(app, arguments, "greeks", "Estimate the price and each of its Greeks",
                   run_greeks_command);
  add_levels_command(app, arguments);
  add_sweep_command(app, arguments);
  add_file_command(app, arguments, "chart", "Print the data of any chart", run_chart_command)
      .add_option("KIND", arguments.name,
                  "One of `list charts`; --set KIND.KEY=VALUE sets its options")
      ->required()
      ->type_name("");
  add_number_option(
      add_file_command(app, arguments, "advise", "Find faster settings for the same quantity",
                       run_advise_command),
      "--seconds", "Roughly how long to search (default: 1)", arguments.seconds,
      Range::make_closed(0.01, 86400));
  add_calibrate_command(app, arguments);
  add_command(app, arguments, "list", "Describe models, payoffs, schemes, estimators and charts",
              run_list_command)
      .add_option("NAME", arguments.name,
                  "Only this group, such as models, or kind, such as heston")
      ->type_name("");
}

Arguments make_print_command(const std::string& text) {
  return {.command = [text](const Arguments& /*arguments*/, Console& console) {
    console.print_output(text);
    return ExitCode::kSuccess;
  }};
}

[[noreturn]] void throw_unknown_command(CLI::App& app, const std::string& command_name) {
  StringList names;
  for (const CLI::App* command : app.get_subcommands({})) {
    names.push_back(command->get_name());
  }
  const std::string cause = command_name.empty() || command_name.starts_with('-')
                                ? "a command must come first"
                                : "there is no command " + command_name + " (the nearest is " +
                                      find_nearest(command_name, names) + ")";
  throw_input_error("unknown-name", "", "{}; use {}, or see levelscope-cli --help", cause,
                    format_list(names));
}

}  // namespace

Arguments parse_arguments(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Multilevel Monte Carlo, classical and quantum-accelerated.", "levelscope-cli");
  app.set_version_flag("--version", "levelscope-cli " LEVELSCOPE_VERSION);
  app.footer("Exit status: 0 done; 2 bad input; 3 ran but did not finish; 1 anything else.");
  app.get_formatter()->column_width(28);
  add_commands(app, arguments);
  app.require_subcommand(1);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForVersion& version) {
    return make_print_command(std::string(version.what()) + '\n');
  } catch (const CLI::CallForHelp&) {
    return make_print_command(app.help());
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> selected = app.get_subcommands();
    if (selected.empty()) {
      throw_unknown_command(app, argc > 1 ? argv[1] : "");
    }
    throw_input_error("syntax-error", "", "{}; see levelscope-cli {} --help", error.what(),
                      selected.front()->get_name());
  }
  return arguments;
}

}  // namespace levelscope::cli
