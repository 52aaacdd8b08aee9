#include "core/files/lesson_migration.hpp"

#include <algorithm>
#include <format>

#include "core/catalogue/problem.hpp"
#include "core/files/formula_migration.hpp"
#include "core/files/migration.hpp"

namespace levelscope {
namespace {

/// Disables the automatic methods. They keep an answer, but change the levels that a lesson shows.
void keep_manual_methods(Experiment& experiment) {
  if (!experiment.get_estimator().has_key("importance_sampling")) {
    experiment.set_value("estimator.importance_sampling", std::string("off"));
  }
  if (experiment.get_scheme().has_key("kind")) {
    return;
  }
  try {
    const StringList schemes = list_schemes(complete_model_and_payoff(experiment));
    if (schemes.size() > 1 && schemes.front() == "auto") {
      experiment.set_value("scheme.kind", schemes[1]);
    }
  } catch (const InputError&) {
    return;  // The run reports the error.
  }
}

/// The parameter that the slider sets; empty if it sets another key.
std::string find_slider_parameter(const LessonStep& step) {
  const std::string prefix = std::format("{}.", kParameters);
  return step.slider && step.slider->key.starts_with(prefix)
             ? step.slider->key.substr(prefix.size())
             : "";
}

}  // namespace

LessonStep migrate_lesson_step(LessonStep step) {
  const std::string parameter = find_slider_parameter(step);
  const auto has_parameter = [&](const LessonRun& run) {
    return run.experiment.get_parameters().has_key(parameter);
  };
  for (LessonRun& run : step.runs) {
    // The slider may be all that supplies a value, and the migration must see a complete run.
    if (step.slider && !parameter.empty() && !has_parameter(run)) {
      run.experiment.set_value(step.slider->key, step.slider->values.at(step.slider->start));
    }
    run.experiment.source_format = 1;
    run.experiment = migrate_experiment(run.experiment);
    keep_manual_methods(run.experiment);
  }
  // The slider sets one key in all runs, so a parameter that one run renames is renamed in all.
  if (step.slider && !parameter.empty() && !std::ranges::all_of(step.runs, has_parameter)) {
    for (LessonRun& run : step.runs) {
      rename_parameter(run.experiment, parameter);
    }
    step.slider->key += kRenamedSuffix;
  }
  return step;
}

}  // namespace levelscope
