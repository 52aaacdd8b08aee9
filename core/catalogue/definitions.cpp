#include "core/catalogue/definitions.hpp"

#include <algorithm>
#include <format>
#include <ranges>
#include <utility>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/catalogue.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/typeset_entry.hpp"
#include "core/numerics/expression/differentials.hpp"
#include "core/numerics/expression/statements.hpp"
#include "core/numerics/expression/tex.hpp"

namespace levelscope {
namespace {

constexpr std::size_t kMaxDefinitions = 256;

std::string get_definition_text(const std::string& path, const Value& value) {
  return std::get<std::string>(
      validate_value(Key::make_key(KeyType::kExpression, "", "", {}), value, path));
}

template <class List>
List query_notation(const Experiment& experiment, List (*NotationPart::*query)(const Experiment&)) {
  const auto* part = find_chosen_part<NotationPart>(experiment, Role::kModel);
  try {
    return part != nullptr && part->*query != nullptr ? (part->*query)(experiment) : List();
  } catch (const InputError&) {
    return {};
  }
}

/// The number of tokens that are `name`, with or without a time suffix.
std::ptrdiff_t count_name_uses(const StringList& tokens, const std::string& name) {
  return std::ranges::count_if(
      tokens, [&](const std::string& token) { return strip_time_suffix(token) == name; });
}

/// The path of the key that a definition of `name` appears to set; empty if there is none.
std::string find_similar_key(const Experiment& experiment, const std::string& name) {
  if (name.starts_with("rho") && !experiment.get_model().has_key("correlation") &&
      list_model_noises(experiment).size() > 1) {
    return "model.correlation";
  }
  for (const Role role : kTableRoles) {
    const Entry* entry = find_chosen_entry(experiment, role);
    if (const Key* key =
            entry != nullptr ? entry->find_key(name == "T" ? "maturity" : name) : nullptr) {
      return std::format("{}.{}", to_string(role), key->name);
    }
  }
  return {};
}

void check_unused_random_parameters(const Experiment& experiment) {
  const Table& model = experiment.get_model();
  if (!model.has_key("random_parameters")) {
    return;
  }
  const std::string key = model.get_path("random_parameters");
  const StringList tokens = list_formula_tokens(experiment);
  for (int entry = 0; const std::string& text : model.get_strings("random_parameters")) {
    const std::string name = scan_tokens(text, key).front().text;
    require_input(count_name_uses(tokens, name) > 1, "unused-key", {key, {.entry = ++entry}},
                  "no formula uses {}; use it in an equation, or remove it", name);
  }
}

}  // namespace

Definition parse_table_definition(const std::string& signature, const Value& value) {
  const std::string path = std::format("{}.{}", kDefinitions, signature);
  std::optional<Definition> definition = match_signature(scan_tokens(signature, path));
  if (!definition) {
    throw_input_error("invalid-name", path,
                      R"x(must be a name, or a name with arguments such as "f(x)")x");
  }
  definition->key = path;
  definition->tokens = scan_tokens(get_definition_text(path, value), path);
  return std::move(*definition);
}

void add_definitions(const Experiment& experiment, Scope& scope) {
  const auto add_definition = [&](Definition definition) {
    require_input(!scope.get_definitions().contains(definition.name), "duplicate-definition",
                  {definition.key, {.entry = definition.entry}},
                  "{} is defined twice; remove one definition", definition.name);
    scope.add_definition(std::move(definition));
  };
  const Table::Values& values = experiment.get_definitions().get_values();
  require_max_count(kDefinitions, values.size(), kMaxDefinitions, "entries");
  for (const auto& [signature, value] : values) {
    add_definition(parse_table_definition(signature, value));
  }
  if (const auto* part = find_chosen_part<NotationPart>(experiment, Role::kModel)) {
    for (Definition& definition : part->list_definitions(experiment.get_model(), scope)) {
      add_definition(std::move(definition));
    }
  }
}

void check_unused_definitions(const Experiment& experiment) {
  check_unused_random_parameters(experiment);
  if (experiment.get_definitions().get_values().empty() &&
      find_chosen_part<NotationPart>(experiment, Role::kModel) == nullptr) {
    return;
  }
  const Scope scope = make_scope(experiment);
  for (const auto& [name, definition] : scope.get_definitions()) {
    const std::string path = find_similar_key(experiment, name);
    if (path.empty() || (definition.tokens.size() == 2 &&
                         evaluate_number(experiment, path) == definition.tokens[0].value)) {
      continue;
    }
    // An entry of a list contains its own name once.
    if (count_name_uses(list_formula_tokens(experiment), name) <= (definition.entry > 0 ? 1 : 0)) {
      throw_input_error("unused-key", {definition.key, {.entry = definition.entry}},
                        R"(no formula uses {0}, and it does not set {1}; set {1} to "{0}", or )"
                        "remove the definition",
                        name, path);
    }
  }
}

bool is_variable_used(const Experiment& experiment, const std::string& name) {
  const std::string prefix = name + "_";
  return std::ranges::any_of(list_formula_tokens(experiment), [&](const std::string& text) {
    const std::string token = strip_time_suffix(text);
    return (token == name || token.starts_with(prefix)) &&
           !experiment.get_parameters().has_key(token) &&
           !experiment.get_definitions().has_key(token);
  });
}

StringList list_supplied_keys(const Experiment& experiment) {
  return query_notation(experiment, &NotationPart::list_supplied_keys);
}

StringList list_payoff_variables(const Experiment& experiment) {
  return query_notation(experiment, &NotationPart::list_variables);
}

StringList list_model_noises(const Experiment& experiment) {
  return query_notation(experiment, &NotationPart::list_noises);
}

std::vector<StateVariable> list_state_variables(const Experiment& experiment) {
  return query_notation(experiment, &NotationPart::list_state_variables);
}

std::string typeset_definitions(const Experiment& experiment) {
  StringList lines;
  for (const auto& [signature, value] : experiment.get_definitions().get_values()) {
    try {
      lines.push_back(wrap_tex_line(
          format_tex(std::format("{} = {}", signature, get_definition_text(signature, value)))));
    } catch (const InputError&) {
      continue;  // The field reports the error.
    }
  }
  return join_items(lines, R"( \\ )");
}

}  // namespace levelscope
