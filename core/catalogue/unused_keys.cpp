#include "core/catalogue/unused_keys.hpp"

#include <algorithm>
#include <atomic>
#include <format>
#include <map>
#include <mutex>
#include <set>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/calendar_keys.hpp"
#include "core/catalogue/file_part.hpp"
#include "core/catalogue/parameters.hpp"

namespace levelscope {
namespace {

/// A value that the user chose, and that could have been omitted.
struct SetKey {
  const Entry* entry;
  const Key* key;
  std::string path;
};

/// The key's effective value, converted to its type; `nullopt` if it is unset or invalid.
std::optional<Value> peek_value(const Table& table, const Key& key) {
  const auto found = table.get_values().find(key.name);
  if (found != table.get_values().end()) {
    return coerce_value(key, found->second);
  }
  return key.presence == Presence::kDefaulted ? std::optional(key.initial) : std::nullopt;
}

/// The value that a new form suggests is a default too, unless the form can hide it.
bool has_default_value(const Table& table, const Key& key) {
  const bool has_default = key.presence == Presence::kDefaulted ||
                           (key.presence == Presence::kSuggested && key.visibility_key.empty());
  return has_default && peek_value(table, key) == key.initial;
}

/// The keys of `input` with non-default values. `complete` has the kinds and evaluated values.
std::vector<SetKey> list_set_keys(const Experiment& input, const Experiment& complete) {
  std::vector<SetKey> found;
  for (const Role role : kTableRoles) {
    const Table& table = complete.get_table(to_string(role));
    const Entry* entry = find_chosen_entry(complete, role);
    for (const Key& key : entry != nullptr ? std::span(entry->keys) : std::span<const Key>()) {
      if (input.get_table(to_string(role)).has_key(key.name) &&
          key.presence != Presence::kRequired && !has_default_value(table, key)) {
        found.push_back({entry, &key, table.get_path(key.name)});
      }
    }
  }
  return found;
}

/// The keys of `entry` that name a file whose format `key` describes.
std::vector<const Key*> list_described_files(const Entry& entry, const Key& key) {
  std::vector<const Key*> files;
  for (const Key& other : entry.keys) {
    const FilePart* part = other.accepts_file ? find_file_part(entry, other.name) : nullptr;
    if (part != nullptr && std::ranges::contains(part->format_keys, key.name)) {
      files.push_back(&other);
    }
  }
  return files;
}

/// The key, `key` itself or one that controls it, whose visibility condition fails; or null.
const Key* find_failed_condition(const Entry& entry, const Table& table, const Key& key) {
  const Key* controller = entry.find_key(key.visibility_key);
  if (controller == nullptr) {
    return nullptr;
  }
  if (const Key* failed = find_failed_condition(entry, table, *controller)) {
    return failed;
  }
  const Value value = peek_value(table, *controller).value_or(std::string());
  const auto* text = std::get_if<std::string>(&value);
  return std::ranges::contains(key.visibility_values, text != nullptr ? *text : format_value(value))
             ? nullptr
             : &key;
}

const KeyConditionPart* find_unmet_condition(const SetKey& set, const Problem& problem) {
  for (const std::any& stored_part : set.entry->parts) {
    const auto* part = std::any_cast<KeyConditionPart>(&stored_part);
    if (part != nullptr && part->key == set.key->name && !part->is_read(problem)) {
      return part;
    }
  }
  return nullptr;
}

/// Why the key is unused, as a clause. Appends the settings that would make it apply.
std::string explain_unused_key(const SetKey& set, const Problem& problem,
                               std::vector<Remedy>& remedies) {
  const Key& key = *set.key;
  const Table& table = problem.experiment.get_table(to_string(set.entry->role));
  if (const KeyConditionPart* condition = find_unmet_condition(set, problem)) {
    return "it applies only " + condition->requirement;
  }
  if (const Key* failed = find_failed_condition(*set.entry, table, key)) {
    const std::string path = table.get_path(failed->visibility_key);
    for (const std::string& value : failed->visibility_values) {
      remedies.push_back({value, {std::format("{}={}", path, value)}});
    }
    return std::format("it applies only when {} is {}", path,
                       format_list(failed->visibility_values));
  }
  if (!key.requirement.empty()) {
    return "it applies only " + key.requirement;
  }
  StringList files;
  for (const Key* file : list_described_files(*set.entry, key)) {
    if (has_file_path(table, *file)) {
      return std::format("the file in {} is read without it", table.get_path(file->name));
    }
    files.push_back(table.get_path(file->name));
  }
  if (is_calendar_key(key)) {
    return "it applies only to calendar dates, such as 2027-01-15";
  }
  if (!files.empty()) {
    return std::format("it applies only to a file in {}{}", format_list(files),
                       key.name == "time_unit"
                           ? R"(; a typed time is in years, unless written as in "3 months")"
                           : "");
  }
  return std::format("{} does not read it under the scheme {}, with these keys",
                     problem.experiment.get_model().get_kind(),
                     problem.experiment.get_scheme().get_kind());
}

/// Maps each parameter that no formula uses, and that has the name of a key, to that key's path.
std::map<std::string, std::string> find_posing_parameters(const Experiment& experiment) {
  std::map<std::string, std::string> found;
  if (reads_all_parameters(experiment)) {
    return found;
  }
  for (const auto& [name, value] : experiment.get_parameters().get_values()) {
    for (const Role role : kTableRoles) {
      const Entry* entry = find_chosen_entry(experiment, role);
      const Key* key = entry != nullptr ? entry->find_key(to_lower(name)) : nullptr;
      if (key == nullptr) {
        continue;
      }
      Experiment formulas = experiment;
      formulas.edit_table("payoff").erase_key("parameter");  // It names one, and is no formula.
      if (!is_parameter_used(formulas, name)) {
        found.emplace(name, std::format("{}.{}", to_string(role), key->name));
      }
    }
  }
  return found;
}

[[noreturn]] void throw_posing_parameter(const Table& parameters, const std::string& name,
                                         const std::string& key_path) {
  const std::string path = parameters.get_path(name);
  std::vector<Remedy> remedies{{"remove it", {path + "="}}};
  const bool accepts_formulas = key_path.starts_with("model.") || key_path.starts_with("payoff.");
  if (accepts_formulas) {
    remedies.insert(remedies.begin(), {"use it", {std::format(R"({}="{}")", key_path, name)}});
  }
  throw_input_error("unused-key", ErrorSource(path).offer_remedies(remedies),
                    "no formula uses this parameter, and it does not set {0}; {1}, or remove it",
                    key_path,
                    accepts_formulas ? std::format(R"(set {} to "{}")", key_path, name)
                                     : "set " + key_path + " instead");
}

}  // namespace

struct ReadTracker::State {
  std::atomic<bool> is_tracking = true;
  std::mutex mutex;
  std::set<std::string> paths;
  std::map<Role, Table::ReadObserver> outer_observers;
};

ReadTracker::ReadTracker(Experiment& experiment) : state_(std::make_shared<State>()) {
  for (const Role role : kTableRoles) {
    Table& table = experiment.edit_table(to_string(role));
    const Table::ReadObserver outer = state_->outer_observers[role] = table.get_read_observer();
    table.set_read_observer(std::make_shared<const std::function<void(std::string_view)>>(
        [state = state_, outer, role](std::string_view key) {
          if (outer) {
            (*outer)(key);
          }
          if (state->is_tracking) {
            const std::scoped_lock lock(state->mutex);
            state->paths.insert(std::string(to_string(role)).append(".").append(key));
          }
        }));
  }
}

void ReadTracker::stop_tracking(Experiment& experiment) {
  state_->is_tracking = false;
  for (const auto& [role, observer] : state_->outer_observers) {
    if (const auto table = experiment.tables.find(to_string(role));
        table != experiment.tables.end()) {
      table->second.set_read_observer(observer);
    }
  }
}

bool ReadTracker::was_read(const std::string& path) const {
  const std::scoped_lock lock(state_->mutex);
  return state_->paths.contains(path);
}

bool is_key_visible(const Entry& entry, const Table& table, const Key& key) {
  if (find_failed_condition(entry, table, key) != nullptr) {
    return false;
  }
  if (is_calendar_key(key) && has_calendar_date(entry, table)) {
    return true;
  }
  const std::vector<const Key*> files = list_described_files(entry, key);
  return files.empty() ? !is_calendar_key(key) : std::ranges::any_of(files, [&](const Key* file) {
    return has_file_path(table, *file);
  });
}

void check_unused_keys(const Experiment& input, const ReadTracker& reads, Problem& problem) {
  const StringList allowed = list_allowed_unused(input);
  const auto is_allowed = [&](const std::string& path) {
    return input.is_derived || std::ranges::contains(allowed, path);
  };
  Experiment& experiment = problem.experiment;
  StringList unused;
  for (const SetKey& set : list_set_keys(input, experiment)) {
    const bool is_read_later = set.entry->role == Role::kEstimator &&
                               is_key_visible(*set.entry, experiment.get_estimator(), *set.key);
    if (find_unmet_condition(set, problem) == nullptr &&
        (is_read_later || reads.was_read(set.path))) {
      continue;
    }
    std::vector<Remedy> remedies;
    const std::string reason = explain_unused_key(set, problem, remedies);
    if (!is_allowed(set.path)) {
      remedies.push_back({"remove it", {set.path + "="}});
      throw_input_error("unused-key", ErrorSource(set.path).offer_remedies(remedies),
                        "has no effect: {}. Change that, or remove this key", reason);
    }
    const Table& table = experiment.get_table(to_string(set.entry->role));
    if (!input.is_derived && is_key_visible(*set.entry, table, *set.key)) {
      Diagnostic& warning = problem.settings.input_diagnostics.add_warning(
          "unused-key", "{} has no effect: {}.", set.path, reason);
      warning.key = set.path;
      warning.overrides = {set.path + "="};
    }
    unused.push_back(set.path);
  }
  for (const auto& [name, key_path] : find_posing_parameters(experiment)) {
    if (!is_allowed(unused.emplace_back(experiment.get_parameters().get_path(name)))) {
      throw_posing_parameter(experiment.get_parameters(), name, key_path);
    }
  }
  set_allowed_unused(experiment, std::move(unused));
}

StringList list_allowed_unused(const Experiment& experiment) {
  const Table& table = experiment.get_table(kUnusedKeys);
  const Value* paths = table.find_value("allow");
  return paths != nullptr ? coerce_strings(*paths).value_or(StringList()) : StringList();
}

void set_allowed_unused(Experiment& experiment, StringList paths) {
  std::ranges::sort(paths);
  paths.erase(std::ranges::unique(paths).begin(), paths.end());
  experiment.tables.erase(std::string(kUnusedKeys));
  if (!paths.empty()) {
    experiment.edit_table(kUnusedKeys).set_value("allow", std::move(paths));
  }
}

void allow_hidden_keys(Experiment& experiment) {
  StringList paths;
  for (const SetKey& set : list_set_keys(experiment, experiment)) {
    if (!is_key_visible(*set.entry, experiment.get_table(to_string(set.entry->role)), *set.key)) {
      paths.push_back(set.path);
    }
  }
  for (const auto& [name, key_path] : find_posing_parameters(experiment)) {
    // A parameter that was just edited has an entry in `lines`, and is meant to have an effect.
    if (std::string path = experiment.get_parameters().get_path(name);
        !experiment.lines.contains(path)) {
      paths.push_back(std::move(path));
    }
  }
  set_allowed_unused(experiment, std::move(paths));
}

void allow_all_unused(Experiment& experiment) {
  StringList paths = list_allowed_unused(experiment);
  // A table with no kind gets a default one, whose keys are not known yet.
  for (const Role role : kTableRoles) {
    const Table& table = experiment.get_table(to_string(role));
    if (!table.has_key("kind")) {
      for (const auto& [name, value] : table.get_values()) {
        paths.push_back(table.get_path(name));
      }
    }
  }
  for (const SetKey& set : list_set_keys(experiment, experiment)) {
    const bool has_condition = std::ranges::any_of(set.entry->parts, [&](const std::any& part) {
      const auto* condition = std::any_cast<KeyConditionPart>(&part);
      return condition != nullptr && condition->key == set.key->name;
    });
    if (set.entry->role != Role::kEstimator || has_condition ||
        !is_key_visible(*set.entry, experiment.get_estimator(), *set.key)) {
      paths.push_back(set.path);
    }
  }
  for (const auto& [name, key_path] : find_posing_parameters(experiment)) {
    paths.push_back(experiment.get_parameters().get_path(name));
  }
  set_allowed_unused(experiment, std::move(paths));
}

}  // namespace levelscope
