#include "core/files/experiment_file.hpp"

#include <algorithm>
#include <filesystem>
#include <format>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/catalogue.hpp"
#include "core/files/migration.hpp"
#include "core/files/toml_editor.hpp"

namespace levelscope {
namespace {

namespace fs = std::filesystem;

/// True for a path key, and for a mixed-type key whose string value names a file.
bool is_path_value(const Experiment& experiment, const Key* key, const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  if (key == nullptr || text == nullptr || text->empty()) {
    return false;
  }
  std::error_code ignored;
  return key->type == KeyType::kPath ||
         (key->accepts_file && (is_data_file_name(*text) ||
                                fs::is_regular_file(experiment.resolve_path(*text), ignored)));
}

/// A relative `path` stays relative, so that the directory can be moved as a whole.
std::string rebase_path(const std::string& file, const Experiment& experiment,
                        const std::string& path) {
  if (fs::path(path).is_absolute()) {
    return path;
  }
  const fs::path target = fs::absolute(experiment.resolve_path(path));
  std::error_code error;
  const fs::path directory = fs::absolute(file, error).parent_path();
  if (!file.empty() && fs::equivalent(directory, experiment.resolve_path("."), error)) {
    return path;
  }
  // A link stays a link, since it may later point to newer data.
  const bool is_link = fs::is_symlink(target, error);
  const fs::path resolved = is_link ? target.parent_path() : target;
  const fs::path rewritten = file.empty() ? fs::weakly_canonical(resolved, error)
                                          : fs::proximate(resolved, directory, error);
  if (error) {
    return target;
  }
  return is_link ? (rewritten / target.filename()).lexically_normal() : rewritten;
}

std::string format_toml_table(const Experiment& experiment, const std::string& name,
                              const std::string& file) {
  const Entry* entry = find_table_entry(experiment, name);
  const Table table = experiment.get_table(name).restore_sources();
  std::string text = std::format("\n[{}]\n", format_toml_name(name));
  for (const std::string& key : list_ordered_keys(table, entry)) {
    Value value = *table.find_value(key);
    if (entry != nullptr && is_path_value(experiment, entry->find_key(key), value)) {
      value = rebase_path(file, experiment, std::get<std::string>(value));
    }
    const bool is_float = name == kParameters && experiment.float_parameters.contains(key);
    text += std::format("{} = {}\n", format_toml_name(key), format_typed_value(value, is_float));
  }
  return text;
}

}  // namespace

const Entry* find_table_entry(const Experiment& experiment, const std::string& name) {
  const auto* role =
      std::ranges::find(kTableRoles, name, [](Role each) { return to_string(each); });
  return role != kTableRoles.end() ? find_chosen_entry(experiment, *role)
                                   : experiment.get_catalogue().find_entry(Role::kChart, name);
}

StringList list_ordered_keys(const Table& table, const Entry* entry) {
  StringList keys;
  const auto add_key = [&](const std::string& key) {
    if (table.has_key(key) && !std::ranges::contains(keys, key)) {
      keys.push_back(key);
    }
  };
  add_key("kind");
  for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
    add_key(entry->keys[i].name);
  }
  for (const auto& pair : table.get_values()) {
    add_key(pair.first);
  }
  return keys;
}

StringList list_ordered_tables(const Experiment& experiment) {
  StringList names{std::string(kParameters), std::string(kDefinitions)};
  for (const Role role : kTableRoles) {
    names.emplace_back(to_string(role));
  }
  for (const auto& pair : experiment.tables) {
    if (!std::ranges::contains(names, pair.first)) {
      names.push_back(pair.first);
    }
  }
  std::erase_if(names, [&](const std::string& name) {
    return name == kParameters || name == kDefinitions
               ? experiment.get_table(name).get_values().empty()
               : !experiment.tables.contains(name);
  });
  return names;
}

std::string format_experiment_toml(const Experiment& experiment, const std::string& file) {
  std::string text = std::format("format = {}\n", kExperimentFormat);
  for (const std::string& name : list_ordered_tables(experiment)) {
    text += format_toml_table(experiment, name, file);
  }
  return text;
}

Experiment rewrite_paths(const Experiment& experiment,
                         const std::function<std::string(const std::string&)>& rewrite) {
  Experiment rewritten = experiment;
  for (const auto& [name, table] : experiment.tables) {
    const Entry* entry = find_table_entry(experiment, name);
    for (auto [key, value] : table.get_values()) {
      if (entry != nullptr && is_path_value(experiment, entry->find_key(key), value)) {
        value = rewrite(std::get<std::string>(value));
      } else if (auto* arguments = std::get_if<StringList>(&value)) {
        for (std::string& argument : *arguments) {
          std::error_code ignored;
          if (fs::path(argument).has_parent_path() &&
              fs::exists(experiment.resolve_path(argument), ignored)) {
            argument = rewrite(argument);
          }
        }
      }
      if (value != table.get_values().at(key)) {
        rewritten.edit_table(name).set_value(key, value);
      }
    }
  }
  return rewritten;
}

Experiment read_experiment(const std::string& file) {
  return migrate_experiment(parse_experiment(read_text_file(file), file));
}

void write_experiment(const Experiment& experiment, const std::string& file) {
  write_file_atomically(file, format_experiment_toml(experiment, file));
}

}  // namespace levelscope
