#include <algorithm>

#include "app/cli/commands.hpp"
#include "core/files/report/csv.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {

ExitCode run_greeks_command(const Arguments& arguments, Console& console) {
  const Control control = console.make_control();
  const Problem problem = load_problem(arguments, nullptr, {"payoff.greek_method", "payoff.bump"});
  QuantityRows rows = estimate_quantities(problem, control);
  for (QuantityRow& row : rows) {
    if (row.result.status == Status::kRunning) {
      const Failure failure = get_interruption(control);
      row.result.end_run(failure.reason, failure.to_warning());
    }
    // The table itself shows a validation error.
    for (const std::string& warning :
         row.error.empty() ? row.result.diagnostics.get_warnings() : StringList()) {
      console.print_warning(row.name + ": " + warning);
    }
  }
  if (arguments.format == Format::kJson) {
    console.print_output(format_quantities_json(rows));
  } else if (arguments.format == Format::kCsv) {
    console.print_output(format_quantities_csv(rows));
  } else {
    console.print_output(format_quantities_text(rows));
  }
  const bool done = std::ranges::all_of(rows, [](const QuantityRow& row) {
    return !row.error.empty() || row.result.status == Status::kConverged;
  });
  return get_exit_code(done);
}

}  // namespace levelscope::cli
