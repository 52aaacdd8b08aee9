#include "core/problems/diffusion/compile/joint_formulas.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "core/numerics/expression/node.hpp"

namespace levelscope::sde {
namespace {

using FormulaHash = std::uint64_t;

/// The finaliser of SplitMix64, applied to both arguments.
FormulaHash combine_hashes(FormulaHash first, FormulaHash second) {
  FormulaHash hash = first * 0x9E3779B97F4A7C15 + second + 1;
  hash = (hash ^ (hash >> 30)) * 0xBF58476D1CE4E5B9;
  hash = (hash ^ (hash >> 27)) * 0x94D049BB133111EB;
  return hash ^ (hash >> 31);
}

/// Compares two functions on steps whose ends are spread irregularly over [0, `maturity`].
bool are_time_functions_equal(const TimeFunction& first, const TimeFunction& second,
                              double maturity) {
  constexpr int kProbeCount = 16;
  for (int probe = 1; probe <= kProbeCount; ++probe) {
    const double to = maturity * std::fmod(probe * std::numbers::phi, 1.0);
    if (first.compute_value(to / 2, to) != second.compute_value(to / 2, to)) {
      return false;
    }
  }
  return true;
}

/// The variables that a state reads directly, itself included.
VariableSet find_state_inputs(const PathFormulas& formulas, const PathFormulas::State& state) {
  VariableSet inputs = VariableSet::make_singleton(state.variable);
  for (const Expression& formula : {state.start, state.next[0], state.next[1]}) {
    inputs |= formula.get_variables();
  }
  for (const PathFormulas::Lookup& lookup : formulas.lookups) {
    if (inputs.contains(lookup.patch)) {
      inputs |= VariableSet::make_singleton(lookup.price);
    }
  }
  return inputs;
}

/// A hash for each state that covers its formulas and those of every state that it depends on, so
/// that equal hashes mean equal processes. `inputs` renames the variables that are not states.
std::vector<FormulaHash> hash_states(const PathFormulas& formulas,
                                     const std::map<std::size_t, std::size_t>& inputs) {
  auto hash_formula =
      make_fold<FormulaHash>([&](const Expression& part, FormulaHash first, FormulaHash second) {
        const ExpressionNode& node = part.get_node();
        const auto hash = static_cast<FormulaHash>(node.operation);
        if (node.operation == Operation::kConstant) {
          return combine_hashes(hash, std::bit_cast<FormulaHash>(node.value));
        }
        if (node.operation == Operation::kVariable) {
          const auto renamed = inputs.find(node.variable);
          return combine_hashes(hash, renamed != inputs.end() ? ~renamed->second : node.variable);
        }
        return combine_hashes(combine_hashes(hash, first), second);
      });
  std::vector<FormulaHash> own_hashes;
  std::vector<VariableSet> direct_inputs;
  for (const PathFormulas::State& state : formulas.states) {
    FormulaHash hash = state.variable;
    for (const Expression& formula : {state.start, state.next[0], state.next[1]}) {
      hash = combine_hashes(hash, hash_formula(formula));
    }
    own_hashes.push_back(hash);
    direct_inputs.push_back(find_state_inputs(formulas, state));
  }
  std::vector<FormulaHash> hashes = own_hashes;
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    VariableSet reached = direct_inputs[i];
    for (VariableSet before; before != reached;) {
      before = reached;
      for (std::size_t j = 0; j < hashes.size(); ++j) {
        if (reached.contains(formulas.states[j].variable)) {
          reached |= direct_inputs[j];
        }
      }
    }
    for (std::size_t j = 0; j < hashes.size(); ++j) {
      if (reached.contains(formulas.states[j].variable)) {
        hashes[i] = combine_hashes(hashes[i], own_hashes[j]);
      }
    }
  }
  return hashes;
}

class FormulaMerger {
 public:
  /// New variables start at `next_variable`, which is above those of every output.
  FormulaMerger(const PathFormulas& first, std::size_t next_variable) : joint_(first) {
    joint_.states.clear();
    joint_.next_variable = next_variable;
    for (const TimeFunction& function : first.time_functions) {
      time_function_sources_.push_back(function.variable);
    }
  }

  void add_output(const PathFunctional& path) {
    const bool is_first = joint_.readouts.empty();
    PathFormulas formulas = path.formulas;
    std::map<std::size_t, std::size_t> renamed = merge_inputs(formulas, path.grid.get_maturity());
    const std::vector<FormulaHash> hashes = hash_states(formulas, renamed);
    std::vector<PathFormulas::State> added;
    for (std::size_t i = 0; i < hashes.size(); ++i) {
      const PathFormulas::State& state = formulas.states[i];
      const auto [entry, is_new] = variables_.try_emplace(hashes[i], state.variable);
      if (is_new) {
        entry->second = is_first ? state.variable : joint_.add_variables();
        added.push_back({entry->second, state.start, state.next});
      }
      renamed[state.variable] = entry->second;
    }
    copies_.insert(hashes.front());
    merge_lookups(formulas, renamed);
    Expression::Replacements replacements;
    for (const auto& [from, to] : renamed) {
      if (from != to) {
        replacements[from] = make_symbol(to);
      }
    }
    formulas.states = std::move(added);
    if (!replacements.empty()) {
      formulas.substitute_variables(replacements);
    }
    joint_.states.append_range(formulas.states);
    joint_.is_order_dependent = joint_.is_order_dependent || formulas.is_order_dependent;
    joint_.readouts.push_back({path.grid.get_maturity(), formulas.payoff, formulas.counters});
  }

  JointFormulas take_formulas() && { return {std::move(joint_), copies_.size()}; }

 private:
  /// Returns the joint variable of each uniform and time function of `formulas`.
  std::map<std::size_t, std::size_t> merge_inputs(const PathFormulas& formulas, double maturity) {
    std::map<std::size_t, std::size_t> renamed;
    std::vector<std::size_t>& uniforms = joint_.channels.log_uniforms;
    for (std::size_t i = 0; i < formulas.channels.log_uniforms.size(); ++i) {
      if (i == uniforms.size()) {
        uniforms.push_back(joint_.add_variables(kMaxParts));
      }
      for (std::size_t part = 0; part < kMaxParts; ++part) {
        renamed[formulas.channels.log_uniforms[i] + part] = uniforms[i] + part;
      }
    }
    for (const TimeFunction& function : formulas.time_functions) {
      std::size_t index = 0;
      while (index < time_function_sources_.size() &&
             (time_function_sources_[index] != function.variable ||
              !(joint_.readouts.empty() ||
                are_time_functions_equal(joint_.time_functions[index], function, maturity)))) {
        ++index;
      }
      if (index == time_function_sources_.size()) {
        time_function_sources_.push_back(function.variable);
        joint_.time_functions.push_back({joint_.add_variables(), function.compute_value});
      }
      renamed[function.variable] = joint_.time_functions[index].variable;
    }
    return renamed;
  }

  /// Adds the surface patches to `renamed`, which has the states.
  void merge_lookups(const PathFormulas& formulas, std::map<std::size_t, std::size_t>& renamed) {
    for (const PathFormulas::Lookup& lookup : formulas.lookups) {
      const std::size_t price = renamed.at(lookup.price);
      if (!std::ranges::contains(joint_.lookups, price, &PathFormulas::Lookup::price)) {
        joint_.lookups.push_back({price, joint_.add_variables(kPatchSize)});
      }
      const std::size_t patch =
          std::ranges::find(joint_.lookups, price, &PathFormulas::Lookup::price)->patch;
      for (std::size_t k = 0; k < kPatchSize; ++k) {
        renamed[lookup.patch + k] = patch + k;
      }
    }
  }

  PathFormulas joint_;
  std::map<FormulaHash, std::size_t> variables_;
  std::set<FormulaHash> copies_;
  /// The variable that each of `joint_.time_functions` had in the output that added it.
  std::vector<std::size_t> time_function_sources_;
};

}  // namespace

bool can_join_formulas(const PathFormulas& first, const PathFormulas& second) {
  const NoiseChannels& a = first.channels;
  const NoiseChannels& b = second.channels;
  return first.coupling == second.coupling && first.surface == second.surface &&
         first.counters.size() == second.counters.size() && a.increments == b.increments &&
         a.area == b.area && a.square == b.square && a.custom == b.custom &&
         a.start_noises == b.start_noises && a.loadings == b.loadings && a.process == b.process;
}

JointFormulas join_formulas(std::span<const PathFunctional* const> paths) {
  std::size_t next_variable = 0;
  for (const PathFunctional* path : paths) {
    next_variable = std::max(next_variable, path->formulas.next_variable);
  }
  FormulaMerger merger(paths.front()->formulas, next_variable);
  for (const PathFunctional* path : paths) {
    merger.add_output(*path);
  }
  return std::move(merger).take_formulas();
}

}  // namespace levelscope::sde
