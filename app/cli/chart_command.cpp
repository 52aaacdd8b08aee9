#include "app/cli/commands.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/outputs.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/plain_text.hpp"
#include "core/studies/charts/compute_chart.hpp"

namespace levelscope::cli {

ExitCode run_chart_command(const Arguments& arguments, Console& console) {
  const Problem problem = load_problem(arguments);
  console.print_warnings(problem.settings.input_diagnostics);
  const Entry& entry =
      problem.experiment.get_catalogue().get_entry(Role::kChart, to_lower(arguments.name));
  const ChartPart& part = *entry.find_part<ChartPart>();
  Plot plot;

  if (part.plot_result && is_chart_applicable(entry, problem)) {
    find_shown_label(problem);  // Rejects an unknown output before the run.
    // The estimator runs here so that its warnings and status reach the caller.
    const Result result = run_with_progress(problem, arguments, console);
    plot = make_shown_result_chart(entry.kind, result, find_reference_value(problem),
                                   problem.experiment);
    plot.diagnostics = result.diagnostics;
    record_failure(plot, get_failure(result));
  } else {
    plot = compute_chart(entry.kind, problem, console.make_control());
    console.print_warnings(plot.diagnostics);
  }
  if (arguments.format == Format::kJson) {
    console.print_output(format_plot_json(plot));
  } else if (arguments.format == Format::kCsv) {
    console.print_output(format_plot_csv(plot));
  } else {
    console.print_output(format_plot_text(plot));
  }
  return get_exit_code(plot.complete);
}

}  // namespace levelscope::cli
