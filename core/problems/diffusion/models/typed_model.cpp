#include "core/problems/diffusion/models/typed_model.hpp"

#include <algorithm>
#include <cmath>
#include <format>

#include "core/base/validation.hpp"
#include "core/numerics/expression/distributions.hpp"
#include "core/problems/common/rates.hpp"

namespace levelscope::sde {
namespace {

constexpr std::size_t kMaxRandomParameters = 32;
/// Declarations are substituted into one another, so their total length bounds the depth.
constexpr std::size_t kMaxDeclarationTokens = 4000;

void add_random_parameter(const Definition& declaration, std::size_t first_equation, Scope& scope,
                          Dynamics& model) {
  const auto expand_argument = [&](const Expression& argument) {
    const bool reads_state = std::ranges::any_of(
        std::span(model.equations).first(first_equation),
        [&](const Equation& equation) { return argument.depends_on(equation.variable); });
    require_input(!reads_state && !argument.depends_on(kTime), "not-constant", declaration.key,
                  "a random parameter is drawn once, so its distribution may use only parameters "
                  "and earlier random parameters");
    return model.substitute_start(argument);
  };
  const auto add_noise = [&](Noise noise) {
    const Expression normal = make_symbol(model.start_noises.emplace_back(model.next_variable++));
    return noise == Noise::kNormal ? normal : make_normal_cdf(normal);
  };
  const auto [name, value] =
      parse_random_variable(declaration.tokens, scope, declaration.key, expand_argument, add_noise);
  const std::size_t variable = model.add_variable();
  model.equations.push_back({variable, value});
  model.quantities.push_back({name, make_symbol(variable)});
  scope.add_variable(name, make_symbol(variable));
}

/// True if a coefficient's slope in the state keeps changing in the far tails of `noise`.
bool has_unbounded_stiffness(const Dynamics& model, std::span<const Expression> slopes,
                             std::size_t noise) {
  DoubleVector state(model.next_variable);
  return std::ranges::any_of(slopes, [&](const Expression& slope) {
    const auto evaluate_slope = [&](double normal) {
      state[noise] = normal;
      return slope.evaluate_at(state);
    };
    const auto is_saturated = [&](double sign) {
      const double far = evaluate_slope(8.4 * sign);
      return std::abs(far - evaluate_slope(7 * sign)) <= 1e-6 * (1 + std::abs(far));
    };
    return slope.depends_on(noise) && !(is_saturated(1) && is_saturated(-1));
  });
}

/// A start noise that can make the equations arbitrarily stiff is not driven: importance sampling
/// would find only unstable steps.
void order_start_noises(Dynamics& model) {
  if (model.start_noises.empty()) {
    return;
  }
  std::vector<Expression> slopes;
  for (const Expression& coefficient : model.list_coefficients()) {
    for (const Equation& equation : model.equations) {
      if (!equation.is_constant() && coefficient.depends_on(equation.variable)) {
        // Any time inside the horizon would do, but a factor t would hide the slope at 0.
        slopes.push_back(model.substitute_start(
            coefficient.differentiate_by(equation.variable).replace_variables(kTime, 0.5)));
      }
    }
  }
  const auto driven = std::ranges::stable_partition(model.start_noises, [&](std::size_t noise) {
    return has_unbounded_stiffness(model, slopes, noise);
  });
  model.undriven_start_count = model.start_noises.size() - driven.size();
}

}  // namespace

Key make_random_parameters_key() {
  Key key = Key::make_key(KeyType::kTexts, "random_parameters", "Random parameters",
                          StringList{"k ~ lognormal(0, 0.3)"})
                .set_advanced()
                .set_optional();
  key.description = std::format(
      "One a line, as k ~ normal(1, 0.3). Each is drawn once for each path. The distributions are "
      "{}.",
      kDistributionList);
  return key;
}

Key make_typed_rate_key() {
  return make_discount_rate_key().set_help(
      "It only discounts the payoff, and has no part in the drift. A formula in t or in the "
      "variables is the instantaneous rate along the path.");
}

std::vector<Definition> read_random_parameters(const Table& table) {
  const std::string key = table.get_path("random_parameters");
  const Value* value = table.find_value("random_parameters");
  std::vector<Definition> declarations;
  read_entries(value != nullptr ? coerce_strings(*value).value_or(StringList()) : StringList(),
               "entry", [&](const std::string& text) {
                 std::vector<Token> tokens = scan_tokens(text, key);
                 std::string name = tokens[0].text;
                 declarations.push_back({std::move(name),
                                         {},
                                         std::move(tokens),
                                         key,
                                         static_cast<int>(declarations.size()) + 1});
               });
  return declarations;
}

void add_random_parameters(const std::vector<Definition>& declarations, Scope& scope,
                           Dynamics& model) {
  const std::size_t first_equation = model.equations.size();
  std::size_t token_count = 0;
  for (const Definition& declaration : declarations) {
    token_count += declaration.tokens.size();
    require_max_count(declaration.key, declarations.size(), kMaxRandomParameters,
                      "random parameters");
    require_max_count(declaration.key, token_count, kMaxDeclarationTokens, "symbols");
    try {
      add_random_parameter(declaration, first_equation, scope, model);
    } catch (const InputError& error) {
      throw locate_in_definition(error, declaration);
    }
  }
}

Scope make_initial_scope(Scope scope) {
  scope.timeline.read_value = [](const Expression& value, const Expression& time) {
    require_input(time.is_zero(), "out-of-range", "model.initial",
                  "an initial value can read other variables only at time 0");
    return value;
  };
  return scope;
}

void resolve_initial_values(Dynamics& model) {
  VariableSet unresolved = VariableSet::make_singleton(kTime);
  for (const Equation& equation : model.equations) {
    unresolved |= VariableSet::make_singleton(equation.variable);
  }
  const auto is_unresolved = [&](const Equation& equation) {
    return equation.start.get_variables().has_intersection(unresolved);
  };
  // Each pass substitutes the values that are complete, so a cycle makes no progress.
  for (std::size_t pass = 0; std::ranges::any_of(model.equations, is_unresolved); ++pass) {
    require_input(pass <= model.equations.size(), "cyclic-definition", "model.initial",
                  "an initial value is defined in terms of itself");
    Expression::Replacements known{{kTime, 0}};
    for (const Equation& equation : model.equations) {
      if (!is_unresolved(equation)) {
        known[equation.variable] = equation.start;
      }
    }
    for (Equation& equation : model.equations) {
      equation.start = equation.start.replace_variables(known);
    }
  }
}

void read_discount_rate(const Experiment& experiment, const Shifts& shifts, const Scope& scope,
                        Dynamics& model) {
  const Expression rate = read_rate(experiment, "rate", scope);
  if (depends_only_on(rate, {kTime, kShift})) {
    model.rate = rate + shifts.rate;
    return;
  }
  const Range allowed = make_rate_key().range;
  const double initial_rate = model.evaluate_at_start(rate);
  require_input(allowed.contains(initial_rate), "out-of-range", "model.rate",
                "must start from {} to {}, but is {:g} at the initial values", allowed.low,
                allowed.high, initial_rate);
  const std::size_t integral = model.add_variable();
  model.equations.push_back({integral, 0, rate});
  model.rate = shifts.rate;
  model.path_discount = exp(-make_symbol(integral));
}

void update_typed_smoothness(Dynamics& model) {
  order_start_noises(model);
  model.update_smoothness();
  for (const Equation& equation : model.equations) {
    model.in_space = std::min(model.in_space, get_smoothness(equation.start, kShift));
  }
}

}  // namespace levelscope::sde
