#include "core/problems/diffusion/compile/observed_engine.hpp"

#include <algorithm>
#include <utility>

namespace levelscope::sde {
namespace {

PathFunctional add_observed_states(PathFunctional path, const std::vector<Expression>& formulas) {
  for (const Expression& formula : formulas) {
    const std::size_t variable = path.formulas.add_variables();
    path.formulas.states.push_back({variable, 0, {formula, 0}});
    path.formulas.observed |= VariableSet::make_singleton(variable);
  }
  return path;
}

}  // namespace

ObservedEngine::ObservedEngine(PathFunctional path, const std::vector<Expression>& formulas,
                               std::shared_ptr<const Grid> custom_grid)
    : first_variable_(path.formulas.next_variable),
      engine_(make_engine(add_observed_states(std::move(path), formulas), std::move(custom_grid))) {
}

void ObservedEngine::run_batch(Batch& batch, std::span<BatchArray> values) const {
  engine_.run_batch(
      batch, [&](std::size_t /*leg*/, double /*time*/, std::span<const Program::Input> variables) {
        for (std::size_t k = 0; k < values.size(); ++k) {
          std::copy_n(variables[first_variable_ + k].array, batch.size(), values[k].values.begin());
        }
      });
}

}  // namespace levelscope::sde
