#include "core/problems/diffusion/models/system_noise.hpp"

#include <algorithm>

#include "core/base/validation.hpp"
#include "core/problems/common/correlation.hpp"

namespace levelscope::sde {
namespace {

using FormulaMatrix = std::vector<std::vector<Expression>>;

/// A correlation that depends on time is validated at this many intervals.
constexpr int kCorrelationProbes = 16;

FormulaMatrix read_correlation_statements(const SystemOutline& outline, const Scope& scope) {
  const std::size_t count = outline.noises.size();
  FormulaMatrix rows(count, std::vector<Expression>(count));
  for (std::size_t j = 0; j < count; ++j) {
    rows[j][j] = 1;
  }
  std::vector<std::pair<std::size_t, std::size_t>> given;
  for (const auto& [first, second, statement] : outline.correlations) {
    const Expression value = parse_definition(statement, scope);
    const std::pair<std::size_t, std::size_t> pair = std::minmax(first, second);
    const bool is_repeated = std::ranges::contains(given, pair);
    if (is_repeated || !depends_only_on(value, {kTime, kShift})) {
      throw locate_in_definition(
          {is_repeated ? "duplicate-definition" : "not-constant", statement.key,
           is_repeated ? "this correlation is given twice; remove one"
                       : "a correlation may use only parameters and t; for one that is random, "
                         "write the noise as rho*dW1 + sqrt(1 - rho^2)*dW2"},
          statement);
    }
    given.push_back(pair);
    rows[first][second] = rows[second][first] = value;
  }
  return rows;
}

DoubleMatrix factorise_at_time(Experiment experiment, const FormulaMatrix& formulas, double time) {
  DoubleVector state(kFirstFree);
  state[kTime] = time;
  DoubleMatrix rows(formulas.size());
  for (std::size_t j = 0; j < rows.size(); ++j) {
    for (const Expression& formula : formulas[j]) {
      rows[j].push_back(formula.evaluate_at(state));
    }
  }
  experiment.set_value("model.correlation", rows);
  try {
    return factorise_correlation(experiment, rows.size());
  } catch (const InputError& error) {
    throw_input_error(error.get_code().c_str(), "model.equations", "the correlation matrix {}",
                      error.get_reason());
  }
}

/// Rewrites the equations in independent noises, by the Cholesky factor of `correlations`.
void substitute_independent_noises(FormulaMatrix correlations, Dynamics& model) {
  FormulaMatrix& factor = correlations;
  for (std::size_t j = 0; j < factor.size(); ++j) {
    for (std::size_t k = 0; k <= j; ++k) {
      const Expression rest = factor[j][k] - compute_dot(std::span(factor[j]).first(k), factor[k]);
      factor[j][k] = k == j ? sqrt(max(rest, 0)) : rest / max(factor[k][k], 1e-8);
    }
  }
  for (Equation& equation : model.equations) {
    std::vector<Expression> diffusion(equation.diffusion.size());
    for (std::size_t j = 0; j < diffusion.size(); ++j) {
      for (std::size_t k = 0; k <= j; ++k) {
        diffusion[k] = diffusion[k] + equation.diffusion[j] * factor[j][k];
      }
    }
    equation.diffusion = std::move(diffusion);
  }
}

}  // namespace

NoiseNames list_noise_names(const SystemOutline& outline, const Dynamics& model) {
  NoiseNames names(model.noise_count);
  names[0] = {"dW1"};  // A system without noise has one that is unused.
  for (std::size_t j = 0; j < outline.noises.size(); ++j) {
    names[j] = {outline.noises[j]};
    for (std::size_t i = 0; i < outline.equations.size(); ++i) {
      const std::vector<Expression>& diffusion = model.equations[i].diffusion;
      if (!diffusion[j].is_zero() &&
          std::ranges::count(diffusion, false, &Expression::is_zero) == 1) {
        names[j].push_back(outline.equations[i].variable);
      }
    }
  }
  return names;
}

void correlate_noises(const Experiment& experiment, const SystemOutline& outline,
                      const Scope& scope, Dynamics& model) {
  const Table::Values& values = experiment.get_model().get_values();
  const auto written = values.find("correlation");
  const double* number = written != values.end() ? std::get_if<double>(&written->second) : nullptr;
  // One noise has no pair to correlate, so the number stays unread and is rejected as unused.
  const bool is_unused = model.noise_count == 1 && number != nullptr && *number != 0;
  if (written != values.end() && !is_unused) {
    require_input(outline.correlations.empty(), "conflicting-keys", "model.correlation",
                  "is also given in model.equations; remove one");
    model.set_correlation(
        factorise_correlation(experiment, model.noise_count, list_noise_names(outline, model)));
  }
  if (outline.correlations.empty()) {
    return;
  }
  const FormulaMatrix formulas = read_correlation_statements(outline, scope);
  const bool is_constant = std::ranges::all_of(formulas, [](const std::vector<Expression>& row) {
    return std::ranges::all_of(row, [](const Expression& f) { return f.get_variables().empty(); });
  });
  if (is_constant) {
    model.set_correlation(factorise_at_time(experiment, formulas, 0));
    return;
  }
  for (int i = 0; i <= kCorrelationProbes; ++i) {
    factorise_at_time(experiment, formulas, scope.timeline.maturity * i / kCorrelationProbes);
  }
  substitute_independent_noises(formulas, model);
}

}  // namespace levelscope::sde
