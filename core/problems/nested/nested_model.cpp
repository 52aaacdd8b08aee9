#include "core/problems/nested/nested_model.hpp"

#include <algorithm>
#include <array>
#include <format>
#include <ranges>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/numerics/expression/parser.hpp"

namespace levelscope {
namespace {

bool is_inner_mean_name(const std::string& name) {
  return name.size() > 1 && name[0] == 'z' &&
         name.find_first_not_of("0123456789", 1) == std::string::npos;
}

/// Declarations are substituted into one another, so their total length bounds the depth.
constexpr std::size_t kMaxListLength = 4 * kMaxExpressionLength;

/// Calls `read` on each of `entries`, and adds the entry's index to any error.
void read_list(const StringList& entries, const std::string& key,
               const std::function<void(const std::string&)>& read) {
  require_max_count(key, entries.size(), NestedModel::kMaxCount, "entries");
  require_max_count(key, join_items(entries, "").size(), kMaxListLength, "characters");
  read_entries(entries, "entry", read);
}

/// Each variable has one index, which denotes its value in parsed text and its noise in `values`.
struct DeclaredVariables {
  /// Substitutes the values of the variables from index `first` on, and of all constant ones. In
  /// increasing order, a noise that was substituted in is never substituted again.
  Expression expand_formula(Expression formula, std::size_t first) const {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (i >= first || values[i].get_constant()) {
        formula = formula.replace_variables(i, values[i]);
      }
    }
    return formula;
  }

  /// A variable with several noises has an unnamed variable after it for each further noise.
  void declare_variable(const std::string& text, const std::string& key, std::size_t first,
                        std::vector<Noise>& noises) {
    const std::vector<Token> tokens = scan_tokens(text, key);
    require_input(!is_inner_mean_name(tokens[0].text), "name-conflict",
                  {key, {.column = tokens[0].column}}, R"(the name "{}" is reserved)",
                  tokens[0].text);
    const std::size_t index = values.size();
    const RandomVariable variable = parse_random_variable(
        tokens, scope, key,
        [&](const Expression& argument) { return expand_formula(argument, first); },
        [&](Noise noise) {
          noises.push_back(noise);
          return values.emplace_back(Expression::make_variable(values.size()));
        });
    values[index] = variable.value;
    scope.add_variable(variable.name, Expression::make_variable(index));
  }

  std::vector<Noise> declare_variables(const StringList& declarations, const std::string& key) {
    std::vector<Noise> noises;
    read_list(declarations, key, [&, first = values.size()](const std::string& text) {
      declare_variable(text, key, first, noises);
    });
    require_max_count(key, noises.size(), NestedModel::kMaxCount,
                      "variables, counting each beta variable twice");
    return noises;
  }

  Scope scope;
  std::vector<Expression> values;
};

/// True if `formula` has `property` in any of the `count` variables from index `first` on.
bool has_property(const Expression& formula, std::size_t first, std::size_t count,
                  bool (Expression::*property)(std::size_t) const = &Expression::depends_on) {
  return std::ranges::any_of(std::views::iota(first, first + count),
                             std::bind_front(property, &formula));
}

std::size_t count_dependent(const NestedModel& model, std::size_t first, std::size_t count) {
  return std::ranges::count_if(
      model.phi, [&](const Expression& each) { return has_property(each, first, count); });
}

bool has_kink_in_z(const NestedModel& model) {
  return has_property(model.g, model.outer.size(), model.phi.size(), &Expression::has_kink);
}

/// A sample crosses a kink or jump with probability ∝ 2^(−l/2) if z varies with X (Giles and Goda;
/// Giles and Haji-Ali). Otherwise z may lie exactly on it.
Rates get_antithetic_rates(const NestedModel& model) {
  const bool z_varies = model.has_outer_dependence();
  if (model.has_jump()) {
    return {z_varies ? 1 : 0.5, 0.5, 1};
  }
  if (has_kink_in_z(model)) {
    return z_varies ? Rates{1, 1.5, 1} : kWorstNestedRates;
  }
  return {1, 2, 1};
}

}  // namespace

NestedModel NestedModel::parse_formulas(const StringList& outer, const StringList& inner,
                                        const StringList& phi, const std::string& g,
                                        const Scope& parameters) {
  NestedModel model;
  DeclaredVariables outer_variables{parameters};
  model.outer_noise = outer_variables.declare_variables(outer, "model.outer");
  model.outer = outer_variables.values;
  DeclaredVariables inner_variables = outer_variables;
  model.inner_noise = inner_variables.declare_variables(inner, "model.inner");

  Scope g_names = outer_variables.scope;
  read_list(phi, "model.phi", [&](const std::string& text) {
    model.phi.push_back(inner_variables.expand_formula(
        parse_expression(text, inner_variables.scope, "model.phi"), model.outer.size()));
    g_names.add_variable(std::format("z{}", model.phi.size()),
                         Expression::make_variable(model.get_z_index(model.phi.size() - 1)));
  });
  require_input(!phi.empty(), "wrong-length", "model.phi", R"(needs a formula, as in ["x + y"])");
  model.g =
      outer_variables.expand_formula(parse_expression(g, g_names, "model.g"), model.outer.size());
  model.theory = get_antithetic_rates(model);
  return model;
}

bool NestedModel::has_jump() const {
  return has_property(g, outer.size(), phi.size(), &Expression::has_jump);
}

bool NestedModel::has_outer_dependence() const {
  return count_dependent(*this, 0, outer.size()) > 0 || has_property(g, 0, outer.size());
}

std::size_t NestedModel::count_noisy_components() const {
  return count_dependent(*this, outer.size(), inner_noise.size());
}

bool NestedModel::is_single_level() const {
  bool linear = !has_kink_in_z(*this);
  for (std::size_t i = 0; i < phi.size(); ++i) {
    linear = linear && !has_property(g.differentiate_by(get_z_index(i)), outer.size(), phi.size());
  }
  return linear || count_noisy_components() == 0;
}

bool NestedModel::is_deterministic() const {
  return g.get_constant() || (!has_outer_dependence() && count_noisy_components() == 0);
}

}  // namespace levelscope
