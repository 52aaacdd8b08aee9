#include "app/cli/commands.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/latex.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {

ExitCode run_levels_command(const Arguments& arguments, Console& console) {
  const Problem problem = select_shown_output(load_problem(arguments));
  const Result result = run_with_progress(problem, arguments, console, arguments.study);
  if (arguments.format == Format::kJson) {
    console.print_output(format_levels_json(problem, result));
  } else if (arguments.format == Format::kCsv) {
    console.print_output(format_levels_csv(result.levels));
  } else if (arguments.format == Format::kLatex) {
    console.print_output(format_levels_latex(result.levels));
  } else {
    console.print_output(format_levels_text(problem, result));
  }
  return get_exit_code(result.status == Status::kConverged);
}

}  // namespace levelscope::cli
