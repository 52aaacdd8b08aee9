#include "app/cli/commands.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/latex.hpp"
#include "core/files/report/outputs_table.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {

ExitCode run_estimate_command(const Arguments& arguments, Console& console) {
  const Problem problem = load_problem(arguments);
  const std::optional<Reference> reference = find_reference(problem);
  const Result result = run_with_progress(problem, arguments, console);
  if (arguments.format == Format::kJson) {
    console.print_output(format_estimate_json(problem, result, reference));
  } else if (arguments.format == Format::kCsv) {
    console.print_output(result.outputs.empty()
                             ? format_result_csv(result, reference ? reference->value : kUnknown)
                             : format_outputs_csv(result));
  } else if (arguments.format == Format::kLatex) {
    console.print_output(result.outputs.empty() ? format_levels_latex(result.levels)
                                                : format_outputs_latex(result));
  } else {
    console.print_output(format_estimate_text(problem, result, reference));
  }
  return get_exit_code(result.status == Status::kConverged);
}

}  // namespace levelscope::cli
