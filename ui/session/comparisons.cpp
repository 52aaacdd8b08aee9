#include "ui/session/comparisons.hpp"

#include <algorithm>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/estimators/estimator.hpp"
#include "ui/session/edits.hpp"
#include "ui/session/validator.hpp"

namespace levelscope::ui {

std::optional<Role> find_compared_role(std::string_view key) {
  if (key == kSchemeKey) {
    return Role::kScheme;
  }
  return key == kEstimatorKey ? std::optional(Role::kEstimator) : std::nullopt;
}

StringList list_comparable_kinds(const Validator& validator, Role role) {
  StringList kinds;
  for (const Entry* entry : get_catalogue().get_entries(role)) {
    if (entry->kind != "auto" && validator.is_available(*entry)) {
      kinds.push_back(entry->kind);
    }
  }
  return kinds;
}

Comparison make_quantum_comparison(const Validator& validator, const Experiment& experiment) {
  StringList others = list_comparable_kinds(validator, Role::kEstimator);
  std::string own = experiment.get_estimator().get_kind();
  if (const StringList& defaults = get_catalogue().defaults.estimators;
      !std::ranges::contains(others, own)) {
    const auto found = std::ranges::find_first_of(defaults, others);
    own = found != defaults.end() ? *found : own;
  }
  const EstimatorPart& part = get_estimator_part(own);
  std::erase_if(others, [&](const std::string& kind) {
    return get_estimator_part(kind).quantum == part.quantum;
  });
  if (others.empty()) {
    return {};
  }
  const auto counterpart = std::ranges::find(others, part.multilevel, [](const std::string& kind) {
    return get_estimator_part(kind).multilevel;
  });
  const std::string& other = counterpart != others.end() ? *counterpart : others.front();
  return {kEstimatorKey, part.quantum ? StringList{other, own} : StringList{own, other}};
}

std::string format_compared_value(const Experiment& experiment, const std::string& key,
                                  const std::string& value) {
  if (const std::optional<Role> role = find_compared_role(key)) {
    const Entry* entry = get_catalogue().find_entry(*role, value);
    return entry != nullptr ? entry->title : value;
  }
  const std::string label = key.starts_with("parameters.") ? key.substr(key.find('.') + 1)
                                                           : get_key_label(experiment, key);
  return label + " = " + value;
}

bool has_compared_value(const Experiment& experiment, const std::string& key,
                        const std::string& value) {
  const std::size_t dot = key.find('.');
  const Table& table = experiment.get_table(key.substr(0, dot));
  if (find_compared_role(key)) {
    return table.get_kind() == value;
  }
  const auto* number = std::get_if<double>(table.find_value(key.substr(dot + 1)));
  return number != nullptr && parse_number(value) == *number;
}

Problem make_compared_problem(Experiment experiment, const std::string& key,
                              const std::string& value) {
  if (const std::optional<Role> role = find_compared_role(key)) {
    // Each kind runs with those of the form's settings that it has, so that only the kind differs.
    const Entry& entry = get_catalogue().get_entry(*role, value);
    const Table form = experiment.get_table(to_string(*role));
    for (const auto& [name, setting] : form.get_values()) {
      if (entry.find_key(name) == nullptr) {
        experiment.edit_table(form.get_name()).erase_key(name);
      }
    }
    experiment.set_value(key, value);
    experiment.is_derived = true;  // A setting that only the form's choice reads is no error.
    return make_problem(experiment);
  }
  require_input(std::ranges::contains(list_number_keys(experiment), key, &NumberKey::path),
                "not-applicable", key, "is not a number of this problem");
  const std::optional<double> number = parse_number(value);
  require_input(number.has_value(), "invalid-value", key, "must be a number, not \"{}\"", value);
  return make_adjusted_problem(apply_edit(experiment, key, Value(number.value_or(0))), {}).problem;
}

}  // namespace levelscope::ui
