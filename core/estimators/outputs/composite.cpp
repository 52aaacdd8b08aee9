#include "core/estimators/outputs/composite.hpp"

#include "core/estimators/outputs/output_run.hpp"
#include "core/estimators/outputs/spread.hpp"

namespace levelscope {

bool is_composite_run(const LevelSampler& sampler, const EstimatorSettings& settings) {
  return sampler.get_outputs() != nullptr || is_spread_statistic(settings);
}

Result run_composite(const LevelSampler& sampler, const EstimatorSettings& settings,
                     const Control& control, const ResultListener& listener) {
  if (const OutputSet* set = sampler.get_outputs()) {
    EstimatorSettings scalar = settings;
    const SamplerTraits traits = sampler.traits();
    if (const Diagnostic* note = traits.diagnostics.find_code("scheme-chosen")) {
      scalar.input_diagnostics.add_entry(*note);
    }
    if (is_spread_statistic(settings)) {
      return estimate_spread(*set, scalar, control, listener);
    }
    if (settings.spend_budget) {
      scalar.options.set_value("relative", false);
    }
    return estimate_outputs(*set, scalar, DoubleVector(set->outputs.size(), settings.tolerance),
                            control, listener);
  }
  const auto remove_outputs = [](Result result) {
    result.outputs.clear();
    return result;
  };
  const auto publish_snapshot = [&](const Result& snapshot) { listener(remove_outputs(snapshot)); };
  return remove_outputs(estimate_spread(make_scalar_set(sampler), settings, control,
                                        listener ? publish_snapshot : ResultListener()));
}

}  // namespace levelscope
