#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/numerics/expression/equations.hpp"
#include "core/problems/common/correlation.hpp"
#include "core/problems/common/keys.hpp"
#include "core/problems/diffusion/analysis/time_profile.hpp"
#include "core/problems/diffusion/model/payoff_variable.hpp"
#include "core/problems/diffusion/models/models.hpp"
#include "core/problems/diffusion/models/system_noise.hpp"
#include "core/problems/diffusion/models/system_start.hpp"
#include "core/problems/diffusion/models/typed_model.hpp"
#include "core/problems/diffusion/schemes/ito.hpp"

namespace levelscope::sde {
namespace {

constexpr std::size_t kMaxEquations = 64;

/// Accepts an incomplete `table`.
SystemOutline read_outline(const Table& table, Scope scope) {
  for (const Definition& declaration : read_random_parameters(table)) {
    scope.add_definition(declaration);
  }
  const Value* lines = table.find_value("equations");
  return outline_system(
      lines != nullptr ? coerce_strings(*lines).value_or(StringList()) : StringList(), scope,
      "model.equations");
}

[[noreturn]] void throw_equation_error(const char* code, const SystemOutline& outline,
                                       std::size_t index, std::string reason) {
  throw make_entry_error({code, outline.key, std::move(reason)}, outline.key,
                         outline.equations[index].entry - 1, "equation");
}

void validate_variables(const SystemOutline& outline, const Scope& scope) {
  const StringList names = outline.list_variables();
  require_input(
      !names.empty() || outline.definitions.empty(), "invalid-equation", outline.key,
      R"(has only definitions; write each equation in differentials, as "dX = -X dt + dW")");
  require_input(!names.empty() && names.size() <= kMaxEquations, "wrong-length", outline.key,
                R"(must list from 1 to {} equations, such as "dX = -X*dt + dW", not {})",
                kMaxEquations, names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    const bool is_defined = scope.get_definitions().contains(names[i]);
    const auto existing = scope.get_names().find(names[i]);
    if (is_defined ||
        (existing != scope.get_names().end() && existing->second.kind != Scope::Kind::kAlias)) {
      throw_equation_error("name-conflict", outline, i,
                           std::format("{} is already a {}; give it another name", names[i],
                                       is_defined ? "definition" : "parameter"));
    }
  }
}

void read_absorption(const Table& table, const SystemOutline& outline, Dynamics& model) {
  const StringList names = outline.list_variables();
  for (const std::string& given :
       table.has_key("absorbed") ? table.get_strings("absorbed") : StringList()) {
    const auto index = static_cast<std::size_t>(
        std::ranges::find(names, normalise_name(trim_whitespace(given))) - names.begin());
    require_input(index < names.size(), "unknown-name", "model.absorbed",
                  R"("{}" has no equation; choose from {})", given, format_list(names, "and"));
    require_input(!outline.equations[index].is_logarithmic, "not-applicable", "model.absorbed",
                  "{} never reaches 0, since its equation is for its logarithm", given);
    model.equations[index].absorbed = true;
    model.has_known_rates = false;
  }
}

void validate_start(const SystemOutline& outline, const Dynamics& model, double maturity) {
  const DoubleVector start = model.get_initial_state();
  const auto is_finite = [&](const Expression& f) {
    return is_integrable_at_start(f, 2, start, maturity);
  };
  for (std::size_t i = 0; i < outline.equations.size(); ++i) {
    const Equation& equation = model.equations[i];
    require_input(!equation.absorbed || start[equation.variable] >= 0, "out-of-range",
                  "model.absorbed",
                  "{} has a negative initial value; absorption at 0 requires at least 0",
                  outline.equations[i].variable);
    const bool is_absorbed = equation.absorbed && start[equation.variable] == 0;
    if (!is_absorbed && !(is_integrable_at_start(equation.drift, 1, start, maturity) &&
                          std::ranges::all_of(equation.diffusion, is_finite))) {
      throw_equation_error("not-finite", outline, i,
                           "a coefficient is not finite at the initial values and t = 0");
    }
  }
}

/// An absorbed path no longer moves, so its coefficients need not be finite at 0.
void mask_absorbed_coefficients(Dynamics& model) {
  for (Equation& equation : model.equations) {
    DoubleVector stopped = model.get_initial_state();
    stopped[equation.variable] = 0;
    equation.transform_coefficients([&](const Expression& f) {
      const bool is_masked = equation.absorbed && !std::isfinite(f.evaluate_at(stopped));
      return is_masked ? make_gate(is_less(0, make_symbol(equation.variable)), f) : f;
    });
  }
}

/// A system before it has a value for payoffs to read. Its quantities are its variables, in the
/// order of its equations, and then its random parameters.
struct TypedSystem {
  TypedSystem(const Experiment& experiment, const Shifts& shifts)
      : scope(make_scope(experiment, shifts)),
        outline(read_outline(experiment.get_model(), scope)) {
    const Table& table = experiment.get_model();
    validate_variables(outline, scope);
    add_variables(table);
    std::vector<Definition> declarations = read_random_parameters(table);
    declarations.append_range(outline.distributions);
    add_random_parameters(declarations, scope, model);
    const std::vector<ParsedEquation> typed = parse_equations(outline, scope);
    read_initial_values(table, outline, scope, model);
    for (std::size_t i = 0; i < typed.size(); ++i) {
      model.equations[i].drift = typed[i].drift;
      model.equations[i].diffusion = typed[i].noises;
    }
    model.noise_count = std::max<std::size_t>(outline.noises.size(), 1);
    correlate_noises(experiment, outline, scope, model);
    if (table.get_string("calculus") == "stratonovich" ||
        std::ranges::any_of(typed, &ParsedEquation::is_stratonovich)) {
      convert_from_stratonovich(model);
    }
    validate_start(outline, model, scope.timeline.maturity);
    read_discount_rate(experiment, shifts, scope, model);
    update_typed_smoothness(model);
    mask_absorbed_coefficients(model);
  }

  /// The state variable of an equation for d ln X is ln X.
  void add_variables(const Table& table) {
    for (std::size_t i = 0; i < outline.equations.size(); ++i) {
      model.equations.push_back({model.add_variable()});
    }
    read_absorption(table, outline, model);
    for (std::size_t i = 0; i < outline.equations.size(); ++i) {
      const Expression x = make_symbol(model.equations[i].variable);
      const Expression value = outline.equations[i].is_logarithmic ? exp(x) : x;
      model.quantities.push_back({outline.equations[i].variable, value});
      // max(x, 0) changes no value, but gives a root of an absorbed variable the derivative 0 at 0.
      scope.add_variable(outline.equations[i].variable,
                         model.equations[i].absorbed ? max(x, 0) : value);
    }
  }

  Scope scope;
  SystemOutline outline;
  Dynamics model;
};

/// Makes the equation at `index` the first, with the variable `kX`.
void move_to_front(std::size_t index, Dynamics& model) {
  const std::size_t variable = model.equations[index].variable;
  const Expression::Replacements swapped{{kX, make_symbol(variable)}, {variable, make_symbol(kX)}};
  for (Equation& equation : model.equations) {
    equation.transform_coefficients(
        [&](const Expression& f) { return f.replace_variables(swapped); });
  }
  for (Dynamics::Quantity& quantity : model.quantities) {
    quantity.value = quantity.value.replace_variables(swapped);
  }
  std::swap(model.equations[0].variable, model.equations[index].variable);
  std::swap(model.equations[0], model.equations[index]);
}

/// The name of the variable or definition that the payoff reads as the model's value.
std::string select_value_name(const Experiment& experiment, const TypedSystem& system) {
  const Table& payoff = experiment.get_payoff();
  const StringList names = system.outline.list_variables();
  const Entry* entry = find_chosen_entry(experiment, Role::kPayoff);
  std::string name = read_payoff_variable(payoff);
  if (name.empty() && entry != nullptr && entry->find_key("variable") != nullptr) {
    DoubleVector initial_values(names.size());
    for (std::size_t i = 0; i < names.size(); ++i) {
      initial_values[i] = system.model.evaluate_at_start(system.model.quantities[i].value);
    }
    require_evident_variable(payoff, names, initial_values);
  }
  require_input(name.empty() || std::ranges::contains(names, name) ||
                    system.scope.get_definitions().contains(name),
                "unknown-name", "payoff.variable", R"("{}" has no equation; choose {})", name,
                format_list(names));
  return name.empty() ? names.front() : name;
}

Dynamics make_system(const Experiment& experiment, const Shifts& shifts) {
  TypedSystem system(experiment, shifts);
  const StringList names = system.outline.list_variables();
  const std::string name = select_value_name(experiment, system);
  auto index = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  Dynamics model = std::move(system.model);
  model.value_names = {name, "x"};
  if (index == names.size()) {
    model.position = parse_expression(name, system.scope, "payoff.variable");
    index = 0;
  } else {
    move_to_front(index, model);
    model.quantities.erase(model.quantities.begin() + static_cast<std::ptrdiff_t>(index));
    model.log_origin = system.outline.equations[index].is_logarithmic ? std::optional<Expression>(1)
                                                                      : std::nullopt;
  }
  Expression& start = model.equations.front().start;
  start = system.outline.equations[index].is_logarithmic && !shifts.spot.is_zero()
              ? log(exp(start) + shifts.spot)
              : start + shifts.spot;
  if (names.size() > 1 && !experiment.get_payoff().has_key("expression")) {
    model.diagnostics.add_note(
        "payoff-variable", "The payoff reads {}. To read another variable, set payoff.variable.",
        name);
  }
  return model;
}

std::vector<Definition> list_system_definitions(const Table& table, const Scope& scope) {
  return read_outline(table, scope).definitions;
}

StringList list_system_supplied_keys(const Experiment& experiment) {
  const SystemOutline outline =
      read_outline(experiment.get_model(), levelscope::make_scope(experiment));
  StringList keys;
  if (!outline.equations.empty() &&
      std::ranges::all_of(match_initial_values(outline), &std::optional<Definition>::has_value)) {
    keys.emplace_back("initial");
  }
  if (!outline.correlations.empty()) {
    keys.emplace_back("correlation");
  }
  return keys;
}

StringList list_system_variables(const Experiment& experiment) {
  const SystemOutline outline =
      read_outline(experiment.get_model(), levelscope::make_scope(experiment));
  StringList names = outline.list_variables();
  for (const Definition& definition : outline.definitions) {
    if (std::ranges::any_of(definition.tokens, [&](const Token& token) {
          return definition.arguments.empty() && std::ranges::contains(names, token.text);
        })) {
      names.push_back(definition.name);
    }
  }
  return names;
}

std::vector<StateVariable> list_system_state_variables(const Experiment& experiment) {
  const SystemOutline outline =
      read_outline(experiment.get_model(), levelscope::make_scope(experiment));
  const std::vector<std::optional<Definition>> statements = match_initial_values(outline);
  std::vector<StateVariable> variables;
  variables.reserve(statements.size());
  for (std::size_t i = 0; i < statements.size(); ++i) {
    variables.push_back({outline.equations[i].variable, statements[i].has_value()});
  }
  return variables;
}

StringList list_system_noises(const Experiment& experiment) {
  return read_outline(experiment.get_model(), levelscope::make_scope(experiment)).noises;
}

NoiseNames list_correlation_labels(const Experiment& experiment) {
  Experiment independent = experiment;
  independent.edit_table("model").erase_key("correlation");
  const TypedSystem system(independent, {});
  return list_noise_names(system.outline, system.model);
}

StringList list_system_schemes(const Experiment& experiment) {
  const Dynamics model = TypedSystem(experiment, {}).model;
  // Absorption needs a Brownian bridge, which the higher orders do not support.
  const NoiseStructure noises =
      classify_noise(model, experiment.get_payoff().get_number("maturity"));
  return list_typed_schemes(
      experiment, model.has_absorption() ? std::max(noises, NoiseStructure::kCommuting) : noises);
}

}  // namespace

void add_system(Catalogue& catalogue) {
  Entry& entry =
      add_model(catalogue, "system", "Typed system of SDEs", {make_system, list_system_schemes});
  entry.parts.emplace_back(TypedFormulaPart{{"@{equations}", "@{random_parameters}"}});
  entry.parts.emplace_back(NotationPart{list_system_definitions, list_system_supplied_keys,
                                        list_system_variables, list_system_noises,
                                        list_system_state_variables});
  entry.formula = R"(dX_i = a_i(X, t)\,dt + \sum_j b_{ij}(X, t)\,dW_j)";
  entry.help =
      "Any system of equations, typed as on paper. A built-in payoff reads one of its variables.";
  entry.keys = {
      Key::make_key(KeyType::kTexts, "equations", "Equations",
                    StringList{"dS = 0.05*S*dt + sqrt(max(v, 0))*S*dW1",
                               "dv = 5*(0.04 - v)*dt + 0.25*sqrt(max(v, 0))*dW2"})
          .set_required()
          .set_help(
              "One a line, as dX = a dt + b dW1 or dX/dt = a + b xi, with formulas in the "
              "variables, the parameters and t. A line may also be a definition such as r = x + y, "
              "or an initial value such as X(0) = 1."),
      Key::make_key(KeyType::kNumbers, "initial", "Initial values", DoubleVector{100, 0.04})
          .set_suggested()
          .allow_formula()
          .mark_initial_value()
          .set_help("The value of each variable at time 0, unless the equations give it. A list is "
                    "in the order of the equations."),
      make_random_parameters_key(),
      Key::make_key(KeyType::kMixed, "correlation", "Correlation", -0.5)
          .set_omitted_label("independent")
          .set_optional()
          .allow_file()
          .set_matrix_key("equations")
          .set_requirement("to several noises, such as dW1 and dW2; every dW is the same noise")
          .set_help("Of dW1, dW2, …, or of named noises in order of first use: one number for "
                    "every pair, a matrix, or a CSV file. Left out, "
                    "they are independent."),
      make_typed_rate_key(),
      Key::make_choice("calculus", "Calculus", {"ito", "stratonovich"})
          .set_advanced()
          .set_labels({"Itô", "Stratonovich"})
          .set_help("The sense in which the dW terms are meant."),
      Key::make_key(KeyType::kTexts, "absorbed", "Absorbed at 0", StringList{"S"})
          .set_advanced()
          .set_optional()
          .set_help("The variables that stay at 0 once they reach it.")};
  add_correlation_file(entry, list_correlation_labels);
  entry.suggestions = {R"(payoff.kind="expression")", R"x(payoff.expression="max(S - 100, 0)")x",
                       "estimator.tolerance=0.02"};
}

}  // namespace levelscope::sde
