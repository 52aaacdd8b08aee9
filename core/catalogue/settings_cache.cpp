#include "core/catalogue/settings_cache.hpp"

#include <algorithm>
#include <format>

#include <ranges>
#include "core/catalogue/choices.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/parameters.hpp"
#include "core/catalogue/unused_keys.hpp"

namespace levelscope {
namespace {

const Experiment* find_cached_settings(const SettingsCache& cache, const std::string& name) {
  const auto found = std::ranges::find(cache, name, &CachedSettings::name);
  return found == cache.end() ? nullptr : &found->experiment;
}

void store_settings(SettingsCache& cache, const std::string& name, const Experiment& experiment) {
  std::erase_if(cache, [&](const CachedSettings& old) { return old.name == name; });
  cache.push_back({name, experiment});
}

/// A model with suggestions has its own scale, so its payoff settings are cached separately.
std::string make_choice_cache_key(const Experiment& experiment, Role role) {
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  const bool is_scaled = role == Role::kPayoff && model != nullptr && !model->suggestions.empty();
  return std::format("{}/{}{}", to_string(role), experiment.get_table(to_string(role)).get_kind(),
                     is_scaled ? "/" + model->kind : "");
}

std::string make_tolerance_cache_key(const Experiment& experiment) {
  return std::format("tolerance/{}/{}", make_choice_cache_key(experiment, Role::kPayoff),
                     get_quantity_name(experiment));
}

bool is_shared_setting(const Experiment& experiment, Role role, std::string_view key) {
  return role == Role::kEstimator &&
         std::ranges::all_of(experiment.get_catalogue().get_entries(role),
                             [&](const Entry* entry) { return entry->find_key(key) != nullptr; });
}

void copy_key(const Table& from, const std::string& key, Table& to) {
  if (const Value* value = from.find_value(key)) {
    to.set_value(key, *value);
  } else {
    to.erase_key(key);
  }
}

/// Copies the selection for `role` and its specific settings from `old`, if they apply.
void restore_choice(Experiment& experiment, Role role, const Experiment& old) {
  const Entry* entry = find_chosen_entry(old, role);
  if (entry == nullptr) {
    return;
  }
  Experiment restored = experiment;
  Table& table = restored.edit_table(to_string(role)) = old.get_table(to_string(role));
  for (const Key& key : entry->keys) {
    if (is_shared_setting(experiment, role, key.name)) {
      copy_key(experiment.get_table(table.get_name()), key.name, table);
    }
  }
  // `apply_choice` adds the keys that a payoff needs, such as `dates` for an Asian on a jump model.
  if (explain_unavailability(restored, role, entry->kind).empty()) {
    experiment = role == Role::kPayoff ? apply_choice(restored, role, entry->kind) : restored;
  }
}

/// Reverts the changes to the table of `role` that turned `old` into `switched`.
void restore_displaced(Experiment& experiment, Role role, const Experiment& old,
                       const Experiment& switched) {
  const Table& table = old.get_table(to_string(role));
  const Table& displaced = switched.get_table(to_string(role));
  if (table == displaced) {
    return;
  }
  const bool same_choice = table.get_kind() == displaced.get_kind() &&
                           table.get_kind() == experiment.get_table(table.get_name()).get_kind();
  if (role != Role::kEstimator || !same_choice) {
    restore_choice(experiment, role, old);
  }
  for (const auto& [key, value] : table.get_values()) {
    const Value* new_value = displaced.find_value(key);
    if (is_shared_setting(experiment, role, key) && (new_value == nullptr || *new_value != value)) {
      experiment.edit_table(table.get_name()).set_value(key, value);
    }
  }
}

/// Restores chart options and parameters that were removed since `old`.
void restore_other_tables(Experiment& experiment, const Experiment& old) {
  for (const auto& [name, table] : old.tables) {
    const bool is_role =
        std::ranges::any_of(kTableRoles, [&](Role role) { return to_string(role) == name; });
    const bool is_chart = old.get_catalogue().find_entry(Role::kChart, name) != nullptr;
    if (is_role || (is_chart && experiment.tables.contains(name))) {
      continue;
    }
    for (const auto& [key, value] : table.get_values()) {
      if (!experiment.get_table(name).has_key(key)) {
        experiment.edit_table(name).set_value(key, value);
      }
    }
  }
}

/// Restores a model's own parameters. Those that the payoff uses take their latest values, as its
/// strike does.
void restore_parameters(Experiment& experiment, const Experiment* old, const SettingsCache& cache) {
  Table latest;
  for (const CachedSettings& cached : cache) {
    for (const auto& [name, value] : cached.experiment.get_parameters().get_values()) {
      latest.set_value(name, value);
    }
  }
  experiment.tables.erase(std::string(kParameters));
  if (old != nullptr && !old->get_parameters().get_values().empty()) {
    experiment.edit_table(kParameters) = old->get_parameters();
  }
  if (!find_chosen_entry(experiment, Role::kModel)->has_payoff) {
    return;
  }
  Experiment payoff_only;
  payoff_only.set_value("model.kind", experiment.get_model().get_kind());
  payoff_only.edit_table("payoff") = experiment.get_payoff();
  const bool same_payoff =
      !cache.empty() && cache.back().experiment.get_payoff() == experiment.get_payoff();
  for (const auto& [name, value] : latest.get_values()) {
    if (experiment.get_parameters().has_key(name)
            ? same_payoff && is_parameter_used(payoff_only, name)
            : is_parameter_used(experiment, name)) {
      experiment.edit_table(kParameters).set_value(name, value);
    }
  }
}

/// The key that excludes `path`, declared on either of the two; empty if there is none.
std::string find_alternative(const Experiment& experiment, std::string_view path) {
  const Key* key = find_key(experiment, path);
  for (const Role role : kTableRoles) {
    const Entry* entry = find_chosen_entry(experiment, role);
    if (key != nullptr && entry != nullptr && entry->find_key(key->name) == key) {
      const auto other = std::ranges::find(entry->keys, key->name, &Key::alternative);
      return other != entry->keys.end() ? other->name : key->alternative;
    }
  }
  return {};
}

}  // namespace

Experiment apply_cached_choice(const Experiment& experiment, Role role, std::string_view kind,
                               SettingsCache& cache) {
  Experiment changed = apply_choice(experiment, role, kind);
  const Entry* previous_entry = find_chosen_entry(experiment, role);
  const Experiment* old = find_cached_settings(cache, make_choice_cache_key(changed, role));
  if (old != nullptr) {
    restore_choice(changed, role, *old);
    restore_other_tables(changed, *old);
  }
  const Experiment switched = old != nullptr && previous_entry != nullptr
                                  ? apply_choice(*old, role, previous_entry->kind)
                                  : Experiment();
  for (const Role later : kTableRoles | std::views::drop(std::to_underlying(role) + 1)) {
    if (old != nullptr) {
      restore_displaced(changed, later, *old, switched);
    }
    // The latest settings of this entry take precedence over those cached with the restored one.
    const std::string name = make_choice_cache_key(changed, later);
    const Experiment* cached = name == make_choice_cache_key(experiment, later)
                                   ? nullptr
                                   : find_cached_settings(cache, name);
    if (cached != nullptr) {
      restore_choice(changed, later, *cached);
    }
  }
  for (const Role cached_role : kTableRoles) {
    const std::string name = make_choice_cache_key(experiment, cached_role);
    if (find_chosen_entry(experiment, cached_role) != nullptr &&
        name != make_choice_cache_key(changed, cached_role)) {
      store_settings(cache, name, experiment);
    }
  }
  if (role == Role::kModel && previous_entry != find_chosen_entry(changed, role)) {
    restore_parameters(changed, find_cached_settings(cache, make_choice_cache_key(changed, role)),
                       cache);
  }
  allow_hidden_keys(changed);
  return changed;
}

bool has_alternative(const Experiment& experiment, std::string_view path) {
  return !find_alternative(experiment, path).empty();
}

void update_alternative(Experiment& experiment, std::string_view path, SettingsCache& cache) {
  const Key* edited = find_key(experiment, path);
  const std::string other = find_alternative(experiment, path);
  const std::string name(path.substr(0, path.find('.')));
  Table& table = experiment.edit_table(name);
  const std::string label = std::format("key/{}/{}", table.get_kind(), path);
  if (table.has_key(edited->name) && table.has_key(other)) {
    Experiment snapshot;
    snapshot.file = experiment.file;
    snapshot.edit_table(name).set_value("kind", table.get_kind());
    copy_key(table, other, snapshot.edit_table(name));
    store_settings(cache, label, snapshot);
    table.erase_key(other);
  } else if (const Experiment* snapshot = find_cached_settings(cache, label);
             snapshot != nullptr && !table.has_key(edited->name) && !table.has_key(other)) {
    for (const auto& [key, value] : snapshot->get_table(name).get_values()) {
      table.set_value(key, value);
    }
  }
}

void cache_tolerance(const Experiment& experiment, SettingsCache& cache) {
  Experiment snapshot;
  copy_key(experiment.get_estimator(), "tolerance", snapshot.edit_table("estimator"));
  store_settings(cache, make_tolerance_cache_key(experiment), snapshot);
}

std::optional<double> find_cached_tolerance(const Experiment& experiment,
                                            const SettingsCache& cache) {
  const Experiment* snapshot = find_cached_settings(cache, make_tolerance_cache_key(experiment));
  const auto* tolerance =
      snapshot != nullptr ? std::get_if<double>(snapshot->get_estimator().find_value("tolerance"))
                          : nullptr;
  return tolerance != nullptr ? std::optional(*tolerance) : std::nullopt;
}

}  // namespace levelscope
