#include "core/studies/advice/alternatives.hpp"

#include "core/base/text.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/estimators/estimator.hpp"

namespace levelscope {
namespace {

std::string format_override_value(const Value* value) {
  const auto* text = std::get_if<std::string>(value);
  return text != nullptr ? *text : (value != nullptr ? format_value(*value) : "");
}

/// Removes the keys that `entry` lacks. Returns false if one of them defines the estimated
/// quantity, or if the old scheme's grid does.
bool change_kind(Alternative& alternative, const Table& raw, const Table& complete,
                 const Entry& entry) {
  const std::string table(to_string(entry.role));
  for (const Key& key : get_catalogue().get_entry(entry.role, complete.get_kind()).keys) {
    const bool is_retained = entry.find_key(key.name) != nullptr;
    if (key.is_quantity && complete.has_key(key.name) &&
        *complete.find_value(key.name) != key.initial &&
        (!is_retained || entry.role == Role::kScheme)) {
      return false;
    }
    if (!is_retained && raw.has_key(key.name)) {
      alternative.overrides.push_back(table + "." + key.name + "=");
    }
  }
  alternative.overrides.push_back(table + ".kind=" + entry.kind);
  alternative.changes.push_back(entry.title);
  return true;
}

}  // namespace

std::vector<Assignments> list_neighbours(const Alternative& from, SearchDimension dimension) {
  const Experiment& experiment = from.problem.experiment;
  std::vector<Assignments> found;
  const auto add_neighbour = [&](const std::string& path, const std::string& value) {
    found.emplace_back(from.assignments)[path] = value;
  };
  if (dimension == SearchDimension::kScheme) {
    for (const std::string& kind : list_schemes(experiment)) {
      add_neighbour("scheme.kind", kind);
    }
  } else if (dimension == SearchDimension::kEstimator) {
    for (const std::string& kind : estimators_for(*from.problem.sampler)) {
      if (!get_estimator_part(kind).quantum) {
        add_neighbour("estimator.kind", kind);
      }
    }
  } else {
    for (const Role role : kTableRoles) {
      const Table& table = experiment.get_table(to_string(role));
      const Entry* entry = find_chosen_entry(experiment, role);
      for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
        const Key& key = entry->keys[i];
        const StringList values =
            key.type == KeyType::kFlag ? StringList{"true", "false"} : key.choices;
        for (const std::string& value : key.is_optimization ? values : StringList()) {
          add_neighbour(table.get_path(key.name), value);
        }
      }
    }
  }
  return found;
}

std::optional<Alternative> make_alternative(const Experiment& raw_experiment,
                                            const Experiment& complete,
                                            const Assignments& assignments) {
  Alternative alternative{assignments};
  for (const Role role : kTableRoles) {
    const std::string name(to_string(role));
    const Table& table = complete.get_table(name);
    const auto get_changed_value = [&](const std::string& key) {
      const auto found = assignments.find(table.get_path(key));
      const std::string current = format_override_value(table.find_value(key));
      return found != assignments.end() && found->second != current ? found->second : "";
    };
    const std::string kind = get_changed_value("kind");
    const Entry* entry =
        complete.get_catalogue().find_entry(role, kind.empty() ? table.get_kind() : kind);
    if (entry == nullptr) {
      continue;
    }
    if (!kind.empty() && !change_kind(alternative, raw_experiment.get_table(name), table, *entry)) {
      return std::nullopt;
    }
    for (const Key& key : entry->keys) {
      if (const std::string value = get_changed_value(key.name); !value.empty()) {
        alternative.overrides.push_back(table.get_path(key.name) + "=" + value);
        const std::string state = value == "true" ? "on" : "off";
        alternative.changes.push_back(key.label + " " +
                                      (key.type == KeyType::kFlag ? state : value));
      }
    }
  }
  try {
    Experiment changed = raw_experiment;
    for (const std::string& assignment : alternative.overrides) {
      apply_override(changed, assignment);
    }
    alternative.problem = make_problem(changed);
  } catch (const InputError&) {
    return std::nullopt;
  }
  return alternative;
}

}  // namespace levelscope
