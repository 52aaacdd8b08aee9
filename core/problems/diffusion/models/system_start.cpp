#include "core/problems/diffusion/models/system_start.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/diffusion/models/typed_model.hpp"

namespace levelscope::sde {
namespace {

/// True if an equation depends on `name`, as on an equilibrium x0, directly or through definitions.
bool is_used_by_equations(const SystemOutline& outline, const std::string& name) {
  StringList users{name};
  for (std::size_t i = 0; i < users.size(); ++i) {
    const auto has_name = [used = users[i]](const std::vector<Token>& tokens) {
      return std::ranges::any_of(tokens, [&](const Token& token) {
        return token.text == used || token.text == used + "_t";
      });
    };
    if (std::ranges::any_of(outline.equations, [&](const EquationOutline& equation) {
          return has_name(equation.left) || has_name(equation.right);
        })) {
      return true;
    }
    for (const Definition& definition : outline.definitions) {
      if (has_name(definition.tokens) && !std::ranges::contains(users, definition.name)) {
        users.push_back(definition.name);
      }
    }
  }
  return false;
}

std::optional<Definition> match_initial_value(const SystemOutline& outline,
                                              const std::string& variable) {
  if (const auto found = std::ranges::find(outline.initial_values, variable, &Definition::name);
      found != outline.initial_values.end()) {
    return *found;
  }
  for (const std::vector<Definition>* list : {&outline.definitions, &outline.distributions}) {
    for (const Definition& each : *list) {
      if ((each.name == variable + "_0" || each.name == variable + "0") &&
          !is_used_by_equations(outline, each.name)) {
        return Definition{variable, {}, scan_tokens(each.name, each.key), each.key, each.entry};
      }
    }
  }
  return std::nullopt;
}

std::vector<Expression> read_initial_list(const Table& table, const Scope& scope) {
  const Value* value = table.find_value("initial");
  if (const auto* numbers = std::get_if<DoubleVector>(value)) {
    return {numbers->begin(), numbers->end()};
  }
  std::vector<Expression> values;
  read_entries(value != nullptr ? coerce_strings(*value).value_or(StringList()) : StringList(),
               "entry", [&](const std::string& text) {
                 values.push_back(parse_expression(text, scope, table.get_path("initial")));
               });
  return values;
}

}  // namespace

std::vector<std::optional<Definition>> match_initial_values(const SystemOutline& outline) {
  std::vector<std::optional<Definition>> matches;
  matches.reserve(outline.equations.size());
  for (const EquationOutline& equation : outline.equations) {
    matches.push_back(match_initial_value(outline, equation.variable));
  }
  return matches;
}

void read_initial_values(const Table& table, const SystemOutline& outline, const Scope& scope,
                         Dynamics& model) {
  const StringList names = outline.list_variables();
  for (const Definition& given : outline.initial_values) {
    if (!std::ranges::contains(names, given.name)) {
      const std::string reason = std::format("{} has no equation; the variables are {}", given.name,
                                             format_list(names, "and"));
      throw locate_in_definition({"unknown-name", given.key, reason}, given);
    }
  }
  const Scope initial_scope = make_initial_scope(scope);
  const std::vector<std::optional<Definition>> statements = match_initial_values(outline);
  const std::vector<Expression> listed = read_initial_list(table, initial_scope);
  StringList missing;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!statements[i]) {
      missing.push_back(names[i]);
    }
  }
  const bool lists_all = listed.size() == names.size();
  if (!lists_all && listed.size() != missing.size()) {
    require_input(!missing.empty(), "conflicting-keys", "model.initial",
                  "the equations give every initial value, so remove this key");
    throw_input_error(table.has_key("initial") ? "wrong-length" : "missing-key", "model.initial",
                      "must give one number for each variable, in the order {}; it has {}. Or "
                      "write each in model.equations, as {}(0) = 1",
                      join_items(missing, ", "), listed.size(), missing.front());
  }
  for (std::size_t i = 0, next = 0; i < names.size(); ++i) {
    const std::optional<Definition>& statement = statements[i];
    const Expression value =
        statement ? parse_definition(*statement, initial_scope) : listed[lists_all ? i : next++];
    const std::optional<double> constant = value.replace_variables(kShift, 0).get_constant();
    require_input(!statement || !lists_all || (constant && constant == listed[i].get_constant()),
                  "conflicting-keys", "model.initial",
                  "differs from the initial value of {} in model.equations; remove one", names[i]);
    model.equations[i].start = outline.equations[i].is_logarithmic ? log(value) : value;
  }
  resolve_initial_values(model);
  const DoubleVector state = model.get_initial_state();
  for (std::size_t i = 0; i < names.size(); ++i) {
    require_input(std::isfinite(state[model.equations[i].variable]), "out-of-range",
                  statements[i] ? outline.key : "model.initial",
                  "the initial value of {} must be {}", names[i],
                  outline.equations[i].is_logarithmic ? "above 0" : "finite");
  }
}

}  // namespace levelscope::sde
