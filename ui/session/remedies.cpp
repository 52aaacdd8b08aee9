#include "ui/session/remedies.hpp"

#include <algorithm>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/experiment_text.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "ui/session/edits.hpp"

namespace levelscope::ui {
namespace {

struct RemedyStep {
  explicit RemedyStep(std::string_view assignment)
      : path(trim_whitespace(assignment.substr(0, assignment.find('=')))),
        table(path.substr(0, path.find('.'))) {
    const std::string_view text = trim_whitespace(assignment.substr(assignment.find('=') + 1));
    value = text.empty() ? std::nullopt : std::optional(parse_value(text));
  }

  /// Null unless the step selects a kind.
  const Entry* find_selected_entry() const {
    const auto* kind = value ? std::get_if<std::string>(&*value) : nullptr;
    for (const Role role : kTableRoles) {
      if (kind != nullptr && path == std::format("{}.kind", to_string(role))) {
        return get_catalogue().find_entry(role, *kind);
      }
    }
    return nullptr;
  }

  std::string path;
  std::string table;
  std::optional<Value> value;  ///< Empty if the step removes the key.
};

std::string describe_remedy_step(const Experiment& experiment, const RemedyStep& step) {
  const Key* key = find_key(experiment, step.path);
  const std::string label = get_key_label(experiment, step.path);
  if (!step.value && key != nullptr && key->presence != Presence::kDefaulted) {
    return "remove the " + to_lower(label.substr(0, label.find(" (")));
  }
  if (!step.value) {
    return (key != nullptr ? "reset " : "remove ") + label;
  }
  if (const auto* flag = std::get_if<bool>(&*step.value)) {
    return (*flag ? "turn on " : "turn off ") + label;
  }
  const auto* text = std::get_if<std::string>(&*step.value);
  if (text != nullptr && key != nullptr && key->type == KeyType::kChoice) {
    return std::format("set {} to {}", label, get_choice_label(*key, *text, experiment));
  }
  return std::format("set {} to {}", label, text != nullptr ? *text : format_value(*step.value));
}

}  // namespace

Experiment apply_remedy(Experiment experiment, const StringList& overrides) {
  for (const std::string& assignment : overrides) {
    const RemedyStep step(assignment);
    if (const Entry* entry = step.find_selected_entry()) {
      // The form holds every default of the old kind, which the new one may not accept.
      const Table old = experiment.get_table(step.table);
      for (const auto& [name, value] : old.get_values()) {
        if (entry->find_key(name) == nullptr) {
          experiment.edit_table(step.table).erase_key(name);
        }
      }
    }
    if (step.value || experiment.tables.contains(step.table)) {
      experiment = apply_edit(experiment, step.path, step.value);
    }
    if (experiment.get_table(step.table).get_values().empty()) {
      experiment.tables.erase(step.table);
    }
  }
  return experiment;
}

std::string describe_remedy(const Experiment& experiment, const StringList& overrides) {
  StringList commands;
  for (const std::string& assignment : overrides) {
    const RemedyStep step(assignment);
    if (const Entry* entry = step.find_selected_entry()) {
      commands = {apply_vocabulary(std::format("switch the {} to {}", step.table, entry->title),
                                   experiment)};
      break;
    }
    commands.push_back(describe_remedy_step(experiment, step));
  }
  return format_list(commands, "and");
}

}  // namespace levelscope::ui
