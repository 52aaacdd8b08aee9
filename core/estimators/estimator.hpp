#pragma once

#include <cmath>
#include <functional>

#include "core/catalogue/estimator_entry.hpp"
#include "core/estimators/levels/level_model.hpp"
#include "core/estimators/sampling/run.hpp"

namespace levelscope {

/// The note on a run that resumed from `EstimatorSettings::resume`.
inline constexpr const char* kResumedNote =
    "This run kept the samples of an earlier one. A fresh run of the same seed agrees within the "
    "error, but not digit for digit.";

/// The part of a `Role::kEstimator` entry.
struct EstimatorPart {
  bool quantum = false;
  bool multilevel = true;  ///< False if it samples a single level.
  /// Unset if it always applies. Otherwise `Entry::needs` states the requirement.
  SamplerPredicate applies;
  std::function<void(Run&)> run;
  /// The projected cost at each of `tolerances`, pilot included; `kUnknown` if a run would not
  /// converge. The settings are complete, and their `tolerance` is ignored.
  std::function<DoubleVector(const LevelModel&, const EstimatorSettings&,
                             const DoubleVector& tolerances, const Control&)>
      project;
  /// The p in cost ∝ ε^(−p) for the given rates, ignoring logarithmic factors.
  std::function<double(const Rates&)> exponent;
  /// The single-core run time at `tolerance`. If unset, that of the projected cost or, for a
  /// quantum estimator, of a multilevel pool at `tolerance` / 8.
  std::function<double(const LevelModel&, double tolerance)> estimate_nanoseconds;
  /// Set if it replaces the problem's levels. The convergence test then uses the returned ones.
  std::function<std::shared_ptr<const LevelSampler>(const LevelSampler&, const EstimatorSettings&,
                                                    const Control&)>
      make_custom_levels;
  std::string inner_estimator{};  ///< With `make_custom_levels`: the estimator run on them.
  /// With `make_custom_levels`: the proved p for a problem, independent of its classical rates.
  std::function<double(const LevelSampler&)> custom_exponent{};
  std::string baseline{};  ///< For a quantum estimator: its classical counterpart.
  /// The typical MSE / tolerance². Gives the MSE of a projected point without a measured run.
  double typical_mse = 0.85;
  /// The time per unit of cost, relative to plain sampling.
  double slowdown = 1;
  /// A clause that explains why its cost can grow more slowly than `exponent` predicts.
  std::string lower_exponent_reason{};
  /// Set if `project` draws samples: the same without drawing, from the rows of its own run.
  decltype(project) project_from_own_rows{};
};

Entry& add_estimator(Catalogue& catalogue, const char* kind, const char* title, EstimatorPart part);

/// Throws `InputError` for an unknown kind.
const EstimatorPart& get_estimator_part(std::string_view kind);

/// One run to an absolute tolerance. `settings` is complete; its `relative` and `goal` are ignored.
Result run_estimator(const LevelSampler& sampler, const EstimatorSettings& settings,
                     const Control& control, const ResultListener& listener = {});

/// The theoretical p in cost ∝ ε^(−p) as ε → 0; `kUnknown` if no rate is proved.
inline double get_theory_exponent(std::string_view kind, const LevelSampler& sampler) {
  const EstimatorPart& part = get_estimator_part(kind);
  const Rates rates = sampler.traits().theory;
  if (part.custom_exponent) {
    return part.custom_exponent(sampler);
  }
  return std::isnan(rates.alpha + rates.beta + rates.gamma) ? kUnknown : part.exponent(rates);
}

/// The projected cost of `settings.kind` at `settings.tolerance`.
double project_cost(const LevelModel& model, const EstimatorSettings& settings,
                    const Control& control);
/// The single-core run time according to the cost model.
double project_nanoseconds(const LevelModel& model, const EstimatorSettings& settings,
                           const Control& control);

}  // namespace levelscope
