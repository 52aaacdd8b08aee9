#include "levelscope/run_experiment.hpp"

#include "core/catalogue/experiment_text.hpp"
#include "core/files/migration.hpp"
#include "core/files/report/json.hpp"
#include "core/studies/timed_run.hpp"

namespace levelscope {

ExperimentOutcome run_experiment(std::string_view toml, const ExperimentOptions& options,
                                 const Control& control, const ResultListener& listener) {
  const double start_time = get_clock_seconds();
  Experiment experiment = migrate_experiment(parse_experiment(toml, options.file));
  for (const std::string& setting : options.settings) {
    apply_override(experiment, setting);
  }
  const Problem problem = make_problem(experiment);
  const std::optional<Reference> reference = find_reference(problem);
  const Result result = estimate_problem(problem, start_time, control, listener);
  return {result, reference ? reference->value : kUnknown,
          format_estimate_json(problem, result, reference)};
}

}  // namespace levelscope
