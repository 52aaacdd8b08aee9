#include "app/cli/commands.hpp"

#include "core/catalogue/consent.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/unused_keys.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/workspace.hpp"

namespace levelscope::cli {

Problem load_problem(const Arguments& arguments, Experiment* raw_experiment,
                     const StringList& command_keys) {
  const Experiment original = read_workspace(arguments.file).experiment;
  Experiment experiment = original;
  if (arguments.allow_program) {
    allow_all_programs(*experiment.context);
  }
  for (const std::string& assignment : arguments.overrides) {
    apply_override(experiment, assignment);
  }
  StringList allowed = list_allowed_unused(experiment);
  allowed.append_range(command_keys);
  set_allowed_unused(experiment, std::move(allowed));
  Problem problem = make_problem(experiment);
  check_unused_parameters(original, problem.experiment);
  try {
    if (const std::optional<Launch> launch = find_blocked_launch(problem.experiment)) {
      require_consent(*experiment.context, *launch);
    }
  } catch (const InputError& error) {
    throw experiment.locate_error(error);
  }
  if (raw_experiment != nullptr) {
    *raw_experiment = experiment;
  }
  return problem;
}

Result run_with_progress(const Problem& problem, const Arguments& arguments, Console& console,
                         const std::optional<LevelStudy>& study) {
  Result result = estimate_problem(problem, arguments.start_time, console.make_control(),
                                   console.make_listener(), study);
  console.print_warnings(result.diagnostics);
  return result;
}

}  // namespace levelscope::cli
