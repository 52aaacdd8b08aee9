#include "app/cli/commands.hpp"

#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {

ExitCode run_advise_command(const Arguments& arguments, Console& console) {
  Experiment experiment;
  load_problem(arguments, &experiment);
  const Advice advice = compute_advice(experiment, console.make_control(), arguments.seconds);
  if (arguments.format == Format::kJson) {
    console.print_output(format_advice_json(advice));
  } else if (arguments.format == Format::kCsv) {
    console.print_output(format_advice_csv(advice));
  } else {
    console.print_output(format_advice_text(advice));
  }
  if (advice.options.empty()) {
    console.print_warning("No configuration was found that reaches estimator.tolerance.");
  }
  return get_exit_code(advice.complete && !advice.options.empty());
}

}  // namespace levelscope::cli
