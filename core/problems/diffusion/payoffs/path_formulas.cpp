#include "core/problems/diffusion/payoffs/path_formulas.hpp"

#include <algorithm>
#include <utility>

namespace levelscope::sde {

std::size_t PathFormulas::add_variables(std::size_t count) {
  return std::exchange(next_variable, next_variable + count);
}

void PathFormulas::substitute_variables(const Expression::Replacements& replacements) {
  const auto substitute_formula = [&](Expression& formula) {
    formula = formula.replace_variables(replacements);
  };
  for (State& state : states) {
    substitute_formula(state.start);
    substitute_formula(state.next[0]);
    substitute_formula(state.next[1]);
  }
  substitute_formula(payoff[0]);
  substitute_formula(payoff[1]);
  for (Expression& counter : counters) {
    substitute_formula(counter);
  }
  for (Readout& readout : readouts) {
    std::ranges::for_each(readout.payoff, substitute_formula);
    std::ranges::for_each(readout.counters, substitute_formula);
  }
}

FormulaPair PathFormulas::add_copy(PathFormulas other) {
  Expression::Replacements renamed;
  for (State& state : other.states) {
    const std::size_t old = std::exchange(state.variable, add_variables());
    renamed[old] = make_symbol(state.variable);
    for (const Lookup& lookup : other.lookups) {
      if (lookup.price == old) {
        lookups.push_back({state.variable, next_variable});
        for (std::size_t k = 0; k < kPatchSize; ++k) {
          renamed[lookup.patch + k] = make_symbol(add_variables());
        }
      }
    }
  }
  other.substitute_variables(renamed);
  states.insert(states.end(), other.states.begin(), other.states.end());
  return other.payoff;
}

VariableSet PathFormulas::find_shifted_states() const {
  VariableSet shifted = VariableSet::make_singleton(kShift);
  for (VariableSet before; before != shifted;) {
    before = shifted;
    for (const State& state : states) {
      if (state.start.get_variables().has_intersection(shifted) ||
          state.next[0].get_variables().has_intersection(shifted) ||
          state.next[1].get_variables().has_intersection(shifted)) {
        shifted |= VariableSet::make_singleton(state.variable);
      }
    }
  }
  return shifted;
}

void PathFormulas::differentiate_payoff() {
  // Identically zero tangents are omitted: 0 times the infinite slope of a root is NaN.
  std::vector<State> originals = states;
  std::erase_if(originals, [shifted = find_shifted_states()](const State& state) {
    return !shifted.contains(state.variable);
  });
  const std::size_t first_tangent = add_variables(originals.size());
  const auto make_tangent = [&](const Expression& formula) {
    Expression sum = formula.differentiate_by(kShift);
    for (std::size_t i = 0; i < originals.size(); ++i) {
      if (formula.depends_on(originals[i].variable)) {
        sum =
            sum + formula.differentiate_by(originals[i].variable) * make_symbol(first_tangent + i);
      }
    }
    return sum;
  };
  for (std::size_t i = 0; i < originals.size(); ++i) {
    const State& state = originals[i];
    states.push_back({first_tangent + i,
                      make_tangent(state.start),
                      {make_tangent(state.next[0]), make_tangent(state.next[1])}});
  }
  payoff = {make_tangent(payoff[0]), make_tangent(payoff[1])};
}

}  // namespace levelscope::sde
