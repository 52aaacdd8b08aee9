#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/diffusion/analysis/time_profile.hpp"
#include "core/problems/diffusion/models/models.hpp"
#include "core/problems/diffusion/models/typed_model.hpp"

namespace levelscope::sde {
namespace {

Expression read_coefficient(const Table& table, const char* key, const Scope& scope, int power,
                            const Dynamics& model) {
  Expression coefficient = read_expression(table, key, scope);
  const DoubleVector start = model.get_initial_state();
  if (!is_integrable_at_start(coefficient.replace_variables(kShift, 0), power, start,
                              scope.timeline.maturity) &&
      table.get_string("initial_law") == "point") {
    throw_input_error("not-finite", table.get_path(key),
                      "is not finite at x = {} and t = 0, nor integrable over the time after it",
                      format_exact(start[kX]));
  }
  return coefficient;
}

void apply_initial_distribution(const Table& table, Dynamics& model) {
  const std::string& distribution = table.get_string("initial_law");
  if (distribution == "point") {
    return;
  }
  const double spread = table.get_number("initial_spread");
  const Expression normal = make_symbol(model.start_noises.emplace_back(kStartNoise));
  Expression& start = model.equations.front().start;
  if (distribution == "normal") {
    start = start + spread * normal;
  } else if (distribution == "uniform") {
    start = start + spread * (2 * make_normal_cdf(normal) - 1);
  } else if (distribution == "lognormal") {
    require_input(model.get_initial_state()[kX] > 0, "out-of-range", "model.initial",
                  "must be above 0, as the median of a lognormal distribution");
    model.log_start_slope = spread * normal;
    start = start * exp(model.log_start_slope);
  }
}

Dynamics make_scalar_sde(const Experiment& experiment, const Shifts& shifts) {
  const Table& table = experiment.get_model();
  Scope scope = make_scope(experiment, shifts);
  Dynamics model{.equations = {Equation()}};
  const std::vector<Definition> declarations = read_random_parameters(table);
  for (const Definition& declaration : declarations) {
    require_input(!std::ranges::contains(model.value_names, declaration.name), "name-conflict",
                  {declaration.key, {.entry = declaration.entry}},
                  "{} is the variable; give the random parameter another name", declaration.name);
  }
  add_random_parameters(declarations, scope, model);
  model.equations.front().start = read_expression(table, "initial", scope) + shifts.spot;
  resolve_initial_values(model);
  for (const std::string& name : model.value_names) {
    scope.add_alias(name, make_symbol(kX));
  }
  model.equations.front().drift = read_coefficient(table, "drift", scope, 1, model);
  model.equations.front().diffusion = {read_coefficient(table, "diffusion", scope, 2, model)};
  read_discount_rate(experiment, shifts, scope, model);
  apply_initial_distribution(table, model);
  update_typed_smoothness(model);
  return model;
}

StringList list_sde_schemes(const Experiment& experiment) {
  return list_typed_schemes(experiment, NoiseStructure::kOne);
}

}  // namespace

void add_scalar_sde(Catalogue& catalogue) {
  Entry& entry = add_model(catalogue, "sde", "Typed SDE", {make_scalar_sde, list_sde_schemes});
  entry.parts.emplace_back(
      TypedFormulaPart{{"dx = @[drift]\\,dt\n+ @[diffusion]\\,dW", "@{random_parameters}"}});
  entry.formula = R"(dX = a(X, t)\,dt + b(X, t)\,dW)";
  entry.help =
      "Any scalar equation. The derivatives that a scheme needs are taken from the formulas.";
  entry.keys = {
      Key::make_number("initial", "Initial value", 1)
          .set_slider(-3, 3)
          .set_required()
          .allow_formula()
          .mark_initial_value()
          .set_help("X(0), or the centre of its distribution: the median, for a lognormal."),
      Key::make_key(KeyType::kExpression, "drift", "Drift a(x, t)", "sin(x)")
          .set_required()
          .set_help("An expression in x and t."),
      Key::make_key(KeyType::kExpression, "diffusion", "Diffusion b(x, t)", "1 + 0.5*cos(x)")
          .set_required()
          .set_help("An expression in x and t."),
      make_random_parameters_key(),
      make_typed_rate_key(),
      Key::make_choice("initial_law", "Initial distribution",
                       {"point", "normal", "lognormal", "uniform"})
          .set_advanced()
          .set_help("The distribution of X(0). Coupled paths start from the same draw."),
      Key::make_number("initial_spread", "Initial spread", 0.1, Range::make_at_least(0))
          .set_slider(0, 1)
          .set_visibility("initial_law", {"normal", "lognormal", "uniform"})
          .set_help("The standard deviation of X(0), or of its logarithm; for a uniform "
                    "distribution, half its width.")};
  entry.suggestions = {R"(payoff.kind="expression")", R"(payoff.expression="x")",
                       "estimator.tolerance=0.001"};
}

}  // namespace levelscope::sde
