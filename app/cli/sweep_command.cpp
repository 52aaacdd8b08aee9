#include "app/cli/commands.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/latex.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {

ExitCode run_sweep_command(const Arguments& arguments, Console& console) {
  const Problem problem = select_shown_output(load_problem(arguments));
  console.print_warnings(problem.settings.input_diagnostics);
  const Sweep sweep = run_sweep(
      problem, arguments.plan, add_deadline(console.make_control(), problem, arguments.start_time),
      [&](const Sweep& snapshot) { console.print_warnings(snapshot.diagnostics); });
  console.print_warnings(sweep.diagnostics);
  if (arguments.format == Format::kJson) {
    console.print_output(format_sweep_json(sweep));
  } else if (arguments.format == Format::kCsv) {
    console.print_output(format_sweep_csv(sweep));
  } else if (arguments.format == Format::kLatex) {
    console.print_output(format_sweep_latex(sweep));
  } else {
    console.print_output(format_sweep_text(problem, sweep));
  }
  return get_exit_code(sweep.status == Status::kConverged);
}

}  // namespace levelscope::cli
