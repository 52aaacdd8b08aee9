#include "core/catalogue/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <ranges>
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/definitions.hpp"
#include "core/catalogue/number_input.hpp"
#include "core/catalogue/slider_ranges.hpp"
#include "core/numerics/expression/brackets.hpp"
#include "core/numerics/expression/parser.hpp"
#include "core/numerics/expression/tokens.hpp"

namespace levelscope {
namespace {

Value evaluate_constant(const std::string& text, const std::string& path) {
  try {
    return parse_expression(text, Scope(), path).get_constant().value_or(kUnknown);
  } catch (const InputError& error) {
    require_input(error.get_code() != "unknown-name", "wrong-type", path,
                  "must be a number, such as 0.2 or \"75/365\"; a formula in other parameters "
                  "belongs in [definitions]");
    throw;
  }
}

}  // namespace

Scope make_scope(const Experiment& experiment, const StringList& variables) {
  Scope scope(variables);
  const Table parameters = complete_parameters(experiment.get_parameters());
  for (const auto& [name, value] : parameters.get_values()) {
    scope.add_parameter(name, std::get<double>(value));
  }
  add_definitions(experiment, scope);
  return scope;
}

Table complete_parameters(const Table& parameters) {
  Table complete{std::string(kParameters)};
  std::map<std::string, std::string> spellings;
  const Table written = parameters.restore_sources();
  for (const auto& [name, value] : written.get_values()) {
    const std::string path = complete.get_path(name);
    const auto [existing, is_new] = spellings.emplace(normalise_name(name), name);
    require_input(!existing->first.empty(), "invalid-name", path,
                  "must start with a letter, and contain only letters, digits and _");
    require_input(is_new, "name-conflict", path, "is the same name as {}; remove one",
                  existing->second);
    const Key key = make_parameter_key(name, 1);
    const auto* text = std::get_if<std::string>(&value);
    if (text == nullptr || !needs_source(key, value)) {
      complete.set_value(name, validate_value(key, value, path));
      continue;
    }
    const Value number = parse_percentage(value) ? value : evaluate_constant(*text, path);
    complete.set_evaluated_value(name, validate_value(key, number, path), value);
  }
  return complete;
}

StringList list_formula_tokens(const Experiment& experiment) {
  StringList tokens;
  for (const Table* table :
       {&experiment.get_model(), &experiment.get_payoff(), &experiment.get_definitions()}) {
    const Table written = table->restore_sources();
    for (const auto& [key, value] : written.get_values()) {
      try {
        for (const std::string& text : coerce_strings(value).value_or(StringList())) {
          tokens.append_range(scan_tokens(text, key) | std::views::transform(&Token::text));
        }
      } catch (const InputError&) {
        continue;  // The value is not a formula.
      }
    }
  }
  return tokens;
}

bool is_parameter_used(const Experiment& experiment, const std::string& name) {
  const std::string canonical = normalise_name(name);
  return std::ranges::any_of(list_formula_tokens(experiment), [&](const std::string& token) {
    return token == canonical || has_subscript_name(token, canonical);
  });
}

bool reads_all_parameters(const Experiment& experiment) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  return model == nullptr || model->find_part<LaunchPart>() != nullptr;
}

void check_unused_parameters(const Experiment& original, const Experiment& changed) {
  if (reads_all_parameters(changed)) {
    return;
  }
  const auto known =
      std::ranges::to<StringList>(original.get_parameters().get_values() | std::views::keys);
  for (const auto& [name, value] : changed.get_parameters().get_values()) {
    require_input(std::ranges::contains(known, name) || is_parameter_used(changed, name),
                  "unused-parameter", changed.get_parameters().get_path(name),
                  "no formula uses this name{}",
                  known.empty() ? "" : "; the parameters are " + format_list(known, "and"));
  }
}

Key make_parameter_key(const std::string& name, double value) {
  // Round the slider's end, so that nearby values share one range.
  const double size = std::isnormal(value) ? std::clamp(std::abs(value), 1e-100, 1e100) : 0.5;
  const double decade = std::pow(10.0, std::floor(std::log10(1.5 * size)));
  const double leading = 1.5 * size / decade;
  const double end = decade * (leading <= 2 ? 2 : (leading <= 5 ? 5 : 10));
  return Key::make_number(name.c_str(), name.c_str(), value)
      .set_slider(value > 0 ? 0 : -end, end)
      .set_unit_threshold(0.5, Unit::kFraction)  // So that "500%" keeps its unit for a key.
      .set_required()
      .set_help("A user-defined constant, which any formula may use.");
}

std::vector<NumberKey> list_number_keys(const Experiment& input) {
  const Experiment experiment = evaluate_input(input);
  std::vector<NumberKey> found;
  const Table& parameters = experiment.get_parameters();
  for (const auto& [name, value] : parameters.get_values()) {
    if (const auto* number = std::get_if<double>(&value)) {
      found.push_back({parameters.get_path(name), make_parameter_key(name, *number), *number});
    }
  }
  for (const Role role : kTableRoles) {
    const Table& table = experiment.get_table(to_string(role));
    const Entry* entry = find_chosen_entry(experiment, role);
    for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
      const Key& key = entry->keys[i];
      // Listing a key does not use it, so this bypasses the read observer.
      const auto value = table.get_values().find(key.name);
      if (value != table.get_values().end() && std::holds_alternative<double>(value->second)) {
        found.push_back({table.get_path(key.name), key, std::get<double>(value->second)});
      }
    }
  }
  for (NumberKey& number : found) {
    number.key.slider = select_slider_range(experiment, number.path, number.key.slider);
  }
  return found;
}

}  // namespace levelscope
