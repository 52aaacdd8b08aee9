#pragma once

#include <vector>

#include "core/problems/diffusion/analysis/boundaries.hpp"

namespace levelscope::sde {

/// The properties of a model that can make a scheme unstable or biased. The formulas give the
/// candidates, and pilot paths show which are reachable.
struct Hazards {
  /// A coefficient grows faster than linearly in a variable that it feeds back into.
  bool is_superlinear = false;
  bool is_explosive = false;  ///< That growth makes some plain Euler paths explode.
  std::vector<Boundary> boundaries;
  /// The variables that reach an absorbing boundary at which a coefficient is unbounded. Empty if
  /// `is_superlinear`.
  VariableSet singular_variables;
  double stable_steps = 1;  ///< As `count_stable_steps`; 1 if `is_explosive` or for a custom step.
  /// Paths take exact steps near reflecting boundaries too, and not only near absorbing ones.
  bool has_exact_reflection = false;

  /// The reachable boundary with the lowest `power`, or null.
  const Boundary* find_worst_boundary() const;
};

/// The output of the analysis stage, which does not depend on the time grid or the payoff formula.
struct ModelAnalysis {
  Dynamics model;  ///< With its roots guarded.
  Shifts shifts;
  double maturity;
  Hazards hazards;
  /// If set, finds the overrides that select a stable scheme; empty if there is none.
  std::function<StringList()> find_stable_scheme{};
};

/// Throws `InputError`.
ModelAnalysis analyse_model(const Experiment& experiment, const Shifts& shifts = {});

/// True if pilot paths explode with `steps` plain Euler steps to `maturity`, or four times as many.
bool has_explosions(const ModelAnalysis& analysis, double maturity, double steps);

/// The p in |formula| ∝ |x|^p for large |x|, where x is `equation.variable`.
double estimate_growth_exponent(const Dynamics& model, const Expression& formula,
                                const Equation& equation, double maturity);

}  // namespace levelscope::sde
