#include "core/problems/diffusion/compile/program.hpp"

#include <map>
#include "core/numerics/expression/node.hpp"

namespace levelscope::sde {
namespace {

std::vector<Program::Shape> get_shapes(const PathFormulas& formulas) {
  std::vector shapes(formulas.next_variable, Program::Shape::kArray);
  for (std::size_t number = kTime; number <= kCoarseWeight; ++number) {
    shapes[number] = Program::Shape::kNumber;
  }
  for (const TimeFunction& function : formulas.time_functions) {
    shapes[function.variable] = Program::Shape::kNumber;
  }
  return shapes;
}

/// The variables that `results` depend on, transitively.
VariableSet find_dependencies(const PathFormulas& formulas, std::size_t leg,
                              std::span<const Expression> results) {
  VariableSet reads = formulas.observed;
  for (const Expression& result : results) {
    reads |= result.get_variables();
  }
  for (VariableSet before; before != reads;) {
    before = reads;
    for (const PathFormulas::State& state : formulas.states) {
      if (reads.contains(state.variable)) {
        reads |= state.start.get_variables();
        reads |= state.next[leg].get_variables();
      }
    }
  }
  return reads;
}

/// Omits the states that `rule` leaves unchanged.
template <class Rule>
CompiledPath::Update compile_update(const PathFormulas& formulas, const VariableSet& reads,
                                    const Rule& rule) {
  std::vector<std::size_t> changed;
  std::vector<Expression> values;
  std::size_t position = 0;
  for (const PathFormulas::State& state : formulas.states) {
    if (!reads.contains(state.variable)) {
      continue;
    }
    const Expression value = rule(state);
    if (value.get_node().operation != Operation::kVariable ||
        value.get_node().variable != state.variable) {
      changed.push_back(position);
      values.push_back(value);
    }
    ++position;
  }
  return {changed, Program(values, get_shapes(formulas))};
}

/// The outputs of `CompiledPath::finish`.
std::vector<Expression> list_results(const PathFormulas& formulas, std::size_t leg,
                                     const FormulaPair& payoff,
                                     const std::vector<Expression>& counters) {
  std::vector<Expression> results{payoff[leg]};
  if (leg == 0) {
    results.append_range(counters);
  }
  if (formulas.coupling == Coupling::kShared) {
    results.push_back(payoff[1]);
  }
  return results;
}

/// Appends the results of every readout to `all_results`.
std::vector<CompiledPath::Readout> compile_readouts(const PathFormulas& formulas, std::size_t leg,
                                                    std::vector<Expression>& all_results) {
  std::map<double, std::vector<std::size_t>> by_time;
  for (std::size_t i = 0; i < formulas.readouts.size(); ++i) {
    by_time[formulas.readouts[i].time].push_back(i);
  }
  std::vector<CompiledPath::Readout> readouts;
  for (const auto& [time, outputs] : by_time) {
    std::vector<Expression> results;
    for (const std::size_t i : outputs) {
      const PathFormulas::Readout& readout = formulas.readouts[i];
      results.append_range(list_results(formulas, leg, readout.payoff, readout.counters));
    }
    readouts.push_back({time, outputs, Program(results, get_shapes(formulas))});
    all_results.append_range(results);
  }
  return readouts;
}

CompiledPath compile_leg(const PathFormulas& formulas, std::size_t index) {
  const std::vector<Expression> results =
      list_results(formulas, index, formulas.payoff, formulas.counters);
  std::vector<Expression> all_results = results;
  std::vector<CompiledPath::Readout> readouts = compile_readouts(formulas, index, all_results);
  const VariableSet reads = find_dependencies(formulas, index, all_results);
  const Expression::Replacements no_date{{kDateGap, 0}, {kWeight, 0}, {kCoarseWeight, 0}};
  using State = PathFormulas::State;
  CompiledPath leg{
      .index = index,
      .reads = reads,
      .counter_count = index == 0 ? formulas.counters.size() : 0,
      .start = compile_update(formulas, reads, [](const State& state) { return state.start; }),
      .step = compile_update(
          formulas, reads,
          [&](const State& state) { return state.next[index].replace_variables(no_date); }),
      .finish = Program(results, get_shapes(formulas)),
      .readouts = std::move(readouts)};
  if (reads.contains(kDateGap) || reads.contains(kWeight) || reads.contains(kCoarseWeight)) {
    leg.step_to_date =
        compile_update(formulas, reads, [&](const State& state) { return state.next[index]; });
  }
  for (const State& state : formulas.states) {
    if (reads.contains(state.variable)) {
      leg.states.push_back(state.variable);
    }
  }
  for (const PathFormulas::Lookup& lookup : formulas.lookups) {
    if (reads.contains(lookup.price)) {
      const bool is_time_dependent = reads.contains(lookup.patch + kPatchSize - 1);
      leg.lookups.push_back(
          {lookup.price, lookup.patch, is_time_dependent ? kPatchSize : kPatchSize / 2});
    }
  }
  for (const TimeFunction& function : formulas.time_functions) {
    if (reads.contains(function.variable)) {
      leg.time_functions.push_back(function);
    }
  }
  return leg;
}

}  // namespace

PathProgram compile_program(const PathFunctional& path) {
  PathFormulas formulas = path.formulas;
  formulas.substitute_variables({{kShift, 0}, {kElapsed, 0}});
  if (path.grid.get_maturity() == 0) {
    // Removes the terms in h, even if their coefficients are not finite.
    formulas.substitute_variables({{kStep, 0}});
  }
  PathProgram program{.channels = formulas.channels,
                      .coupling = formulas.coupling,
                      .is_order_dependent = formulas.is_order_dependent,
                      .variable_count = formulas.next_variable,
                      .surface = formulas.surface,
                      .output_count = formulas.readouts.size()};
  for (std::size_t leg = 0; leg < (formulas.coupling == Coupling::kShared ? 1 : 2); ++leg) {
    program.reads |= program.legs.emplace_back(compile_leg(formulas, leg)).reads;
  }
  return program;
}

PathEngine make_engine(const PathFunctional& path, std::shared_ptr<const Grid> custom_grid) {
  return PathEngine(
      compile_program(path),
      custom_grid ? std::move(custom_grid) : std::make_shared<const TimeGrid>(path.grid),
      path.grid.get_refinement());
}

}  // namespace levelscope::sde
