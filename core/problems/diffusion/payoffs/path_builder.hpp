#pragma once

#include <array>
#include <functional>
#include <vector>

#include "core/problems/diffusion/payoffs/payoff.hpp"

namespace levelscope::sde {

/// A state that a path functional adds to the path.
struct PathVariable {
  Expression current;  ///< At the start of a step.
  FormulaPair next;

  const Expression& get_end_value(const SchemeStep& step) const { return next[step.leg]; }
};

/// Assembles one `PathFunctional`. A builder is local to the function that returns the functional.
class PathBuilder {
 public:
  /// Starts from the states of the model.
  explicit PathBuilder(const DiscreteModel& discrete);
  /// Adds states to a finished functional. They may not read its integrals, or add bridges.
  PathBuilder(const DiscreteModel& discrete, PathFunctional finished);

  /// Adds a state whose next value is `rule(step, current value)`.
  PathVariable add_state(
      const Expression& start,
      const std::function<Expression(const SchemeStep&, const Expression&)>& rule);
  /// Adds start + ∫drift dt + ∫diffusion dW₁ at the scheme's order, up to 2. The integrands may
  /// read the model's states and earlier integrals. An additive `diffusion` has no dW term of its
  /// own, so it needs no Milstein correction.
  PathVariable add_integral(const Expression& start, const Expression& drift,
                            const Expression& diffusion, bool is_additive = false);
  /// Adds ∫f dt, for `f` in the model's states and `kTime`. Call it after adding every bridge.
  PathVariable add_time_integral(const Expression& f);

  // Within a step, `monitored` is a Brownian bridge with its variance at the start of the step, and
  // the extremum of such a bridge has a known distribution (Giles 2008). `side` is +1 for a minimum
  // or a lower `level`, and −1 for a maximum or an upper one.

  /// Adds the running extremum.
  PathVariable add_extremum(const Expression& monitored, double side);
  /// Adds the probability that `monitored` has not crossed `level`, given the grid points. With
  /// `needs_outcomes` it is a sampled indicator.
  PathVariable add_survival(const Expression& monitored, const Expression& level, double side);

  /// As `DiscreteModel::align_switches`.
  Expression align_switches(const Expression& formula);
  /// Returns the functional that pays `rule(last step)`, discounted. Add no bridge afterwards.
  PathFunctional build_functional(const std::function<Expression(const SchemeStep&)>& rule);

  const SchemeStep& get_fine_step() const { return steps_[0]; }
  /// The number of bridges of a coarse step.
  std::size_t get_bridge_count() const { return monitors_.size(); }

  PathFunctional path;

 private:
  struct Monitor {
    std::size_t pinned;   ///< The placeholder for whether a coarse step pins this bridge.
    Expression distance;  ///< From the level that changes the payoff, relative to the variance.
  };

  template <class Distance, class Rule>
  Expression monitor_bridge(const SchemeStep& step, const Expression& monitored,
                            const Distance& get_distance, const Rule& rule);
  void add_absorption(std::size_t equation_index);
  void select_pinned_bridges();

  const DiscreteModel& discrete_;
  std::array<SchemeStep, 2> steps_;  ///< With absorption between grid points.
  std::vector<Equation> system_;     ///< The equations of the model and of the integrals.
  std::vector<Monitor> monitors_;
};

}  // namespace levelscope::sde
