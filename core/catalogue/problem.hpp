#pragma once

#include "core/catalogue/catalogue.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope {

/// A validated experiment, ready to run.
struct Problem {
  Experiment experiment;  ///< Complete: every default is filled in.
  std::shared_ptr<const LevelSampler> sampler;
  EstimatorSettings settings;
  /// The complete scheme table before the sampler's factory chose the problem-dependent values.
  Table requested_scheme{};
};

/// Validates every table, fills in defaults and builds the sampler. Expensive set-up is deferred to
/// `LevelSampler::prepare_level`. Throws `InputError` with the file, line and key.
Problem make_problem(const Experiment& experiment);

/// The table checked against the entry's keys, with defaults filled in.
Table complete_table(const Catalogue& catalogue, const Entry& entry, const Table& table);
/// Completes the model and payoff tables whose kinds are known.
Experiment complete_model_and_payoff(Experiment experiment);

/// The schemes that apply to a complete model and payoff, best first.
StringList list_schemes(const Experiment& experiment);

/// True if `estimator.statistic` is not the mean. Each value must then be one outcome of the
/// payoff, with no smoothing or control variate, and a coarse value must be distributed as P_(l−1).
inline bool requires_outcomes(const Experiment& experiment) {
  const Value* statistic = experiment.get_estimator().find_value("statistic");
  return statistic != nullptr && *statistic != Value(std::string("mean"));
}

/// The reference value, if a formula gives it.
std::optional<Reference> find_reference(const Problem& problem);

/// True if a run of `next` can reuse the samples of `previous`: they differ only in tolerance,
/// confidence, limits or chart options.
bool can_resume(const Problem& previous, const Problem& next);

}  // namespace levelscope
