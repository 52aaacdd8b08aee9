#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "core/problems/diffusion/model/noise.hpp"
#include "core/problems/surfaces/surface.hpp"

namespace levelscope::sde {

/// Formulas for the fine path and the coarse path, whose step combines several fine steps.
using FormulaPair = std::array<Expression, 2>;

/// Everything that a coupled pair of paths computes, as formulas.
struct PathFormulas {
  struct State {
    std::size_t variable;
    Expression start;
    FormulaPair next;
  };

  /// Before each step, the surface patch at the variable `price` is loaded into the `kPatchSize`
  /// variables that start at `patch`.
  struct Lookup {
    std::size_t price;
    std::size_t patch;
  };

  /// One of several payoffs, as `payoff` and `counters` but for the step that ends at `time`.
  struct Readout {
    double time;
    FormulaPair payoff;
    std::vector<Expression> counters;
  };

  std::vector<State> states;
  /// In terms of the state before the last step and that step's noise, as are `counters`.
  FormulaPair payoff;
  std::vector<Expression> counters;  ///< Evaluated on the fine path.
  std::vector<Readout> readouts;     ///< Of a joint sampler: one for each of `Batch::outputs`.
  VariableSet observed;              ///< States that an observer reads.
  NoiseChannels channels;
  std::vector<TimeFunction> time_functions;
  Coupling coupling = Coupling::kParts;
  /// The coarse payoff depends on the order of the parts, so an antithetic fine path needs its own
  /// coarse path.
  bool is_order_dependent = false;
  std::shared_ptr<const Surface> surface;
  std::vector<Lookup> lookups;
  std::size_t next_variable = kFirstFree;

  /// Allocates `count` variables and returns the first.
  std::size_t add_variables(std::size_t count = 1);
  void substitute_variables(const Expression::Replacements& replacements);

  /// Adds the states of `other` under new variables, on the same noise. Returns its payoff.
  FormulaPair add_copy(PathFormulas other);
  /// `kShift` and the states that depend on it.
  VariableSet find_shifted_states() const;
  /// Replaces the payoff by its derivative in `kShift`, adding a tangent for each shifted state.
  void differentiate_payoff();
};

}  // namespace levelscope::sde
