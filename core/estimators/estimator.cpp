#include "core/estimators/estimator.hpp"

#include <utility>

#include "core/catalogue/unused_keys.hpp"
#include "core/estimators/controls/controlled_sampler.hpp"
#include "core/estimators/levels/level_record.hpp"

namespace levelscope {
namespace {

/// Declares the problems on which a run does not read a key that all estimators have.
void add_key_conditions(Entry& entry, const EstimatorPart& part) {
  if (part.make_custom_levels) {
    for (const char* key : {"control_variates", "importance_sampling"}) {
      entry.parts.emplace_back(
          KeyConditionPart{key, [](const Problem&) { return false; },
                           "to an estimator that samples the problem's own levels, such as " +
                               part.inner_estimator});
    }
  }
  entry.parts.emplace_back(KeyConditionPart{
      "control_variates",
      [](const Problem& problem) { return supports_control_variates(*problem.sampler); },
      "to a random problem that Levelscope samples itself, from normal variates"});
  const auto has_samples = [](const Problem& problem) {
    const LevelRecord* record = problem.sampler->get_level_record();
    return record == nullptr || !record->samples.empty();
  };
  for (const char* key : {"statistic", "relative"}) {
    entry.parts.emplace_back(
        KeyConditionPart{key, has_samples, "to samples, and a table of levels has none"});
  }
  entry.parts.emplace_back(KeyConditionPart{
      "goal", [](const Problem& problem) { return problem.sampler->get_level_record() == nullptr; },
      "to a problem that can be sampled, and a file of results cannot"});
}

}  // namespace

Entry& add_estimator(Catalogue& catalogue, const char* kind, const char* title,
                     EstimatorPart part) {
  Entry& entry = add_estimator_entry(catalogue, kind, title, part.quantum, part.applies);
  add_key_conditions(entry, part);
  entry.parts.emplace_back(std::move(part));
  return entry;
}

const EstimatorPart& get_estimator_part(std::string_view kind) {
  return *get_catalogue().get_entry(Role::kEstimator, kind).find_part<EstimatorPart>();
}

double project_cost(const LevelModel& model, const EstimatorSettings& settings,
                    const Control& control) {
  return get_estimator_part(settings.kind)
      .project(model, settings, {settings.tolerance}, control)
      .at(0);
}

double project_nanoseconds(const LevelModel& model, const EstimatorSettings& settings,
                           const Control& control) {
  const EstimatorPart& part = get_estimator_part(settings.kind);
  const double time_ratio = get_measured_time_ratio(model.get_sampler());
  if (part.quantum && !model.get_sampler().has_single_samples()) {
    return kInfinity;
  }
  if (part.estimate_nanoseconds) {
    return time_ratio * part.estimate_nanoseconds(model, settings.tolerance);
  }
  if (!part.quantum) {
    return time_ratio * project_cost(model, settings, control) *
           model.get_sampler().get_nanoseconds_per_cost();
  }
  return 64 * project_nanoseconds(
                  model, convert_settings(get_default_estimator(model.get_sampler()), settings),
                  control);
}

}  // namespace levelscope
