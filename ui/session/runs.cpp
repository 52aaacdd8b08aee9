#include "ui/session/runs.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/labels.hpp"
#include "core/catalogue/vocabulary.hpp"
#include "ui/session/document.hpp"
#include "ui/session/experiment_run.hpp"
#include "ui/session/run_controller.hpp"

namespace levelscope::ui {
namespace {

constexpr const char* kCurrentName = "Current";
constexpr std::string_view kNamePrefix = "Run ";
constexpr std::size_t kMaxDescriptionLength = 44;
constexpr std::size_t kMaxListLength = 12;

std::string make_unused_name(const std::vector<Pin>& pins) {
  for (std::size_t number = pins.size() + 1;; ++number) {
    std::string name = std::string(kNamePrefix) + std::to_string(number);
    if (!std::ranges::contains(pins, name, &Pin::name)) {
      return name;
    }
  }
}

bool is_unnamed(const std::string& name) {
  return name == kCurrentName ||
         (name.starts_with(kNamePrefix) && parse_number(name.substr(kNamePrefix.size())));
}

std::string format_brief_value(const Key& key, const Value* value) {
  if (value == nullptr) {
    return "none";
  }
  if (const auto* text = std::get_if<std::string>(value)) {
    if (key.type == KeyType::kChoice) {
      return get_choice_label(key, *text);
    }
    return key.accepts_file && (!key.accepts_formula || is_data_file_name(*text))
               ? text->substr(text->rfind('/') + 1)
               : *text;
  }
  if (const auto* flag = std::get_if<bool>(value)) {
    return *flag ? "on" : "off";
  }
  const auto* list = std::get_if<DoubleVector>(value);
  return list != nullptr && list->size() > kMaxListLength
             ? std::to_string(list->size()) + " numbers"
             : format_value(*value);
}

void add_differences(const std::vector<ListedRun>& runs, Role role,
                     std::vector<Difference>& found) {
  const std::string table(to_string(role));
  Difference kinds{table, true};
  kinds.label[0] = static_cast<char>(kinds.label[0] - 'a' + 'A');
  std::vector<const Entry*> entries;
  std::vector<const Key*> keys;
  for (const ListedRun& listed : runs) {
    const Entry* entry =
        entries.emplace_back(find_chosen_entry(listed.run->get_experiment(), role));
    kinds.values.push_back(entry != nullptr ? std::optional(entry->title) : std::nullopt);
    for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
      if (!std::ranges::contains(keys, entry->keys[i].name, &Key::name)) {
        keys.push_back(&entry->keys[i]);
      }
    }
  }
  if (std::set(entries.begin(), entries.end()).size() > 1) {
    found.push_back(kinds);
  }
  for (const Key* key : keys) {
    Difference difference{key->label};
    std::vector<const Value*> present_values;
    for (std::size_t i = 0; i < runs.size(); ++i) {
      const bool has_key = entries[i] != nullptr && entries[i]->find_key(key->name) != nullptr;
      const Value* value = runs[i].run->get_experiment().get_table(table).find_value(key->name);
      difference.values.push_back(
          has_key ? std::optional(format_brief_value(*entries[i]->find_key(key->name), value))
                  : std::nullopt);
      if (has_key) {
        present_values.push_back(value);
      }
    }
    if (std::ranges::any_of(present_values, [&](const Value* value) {
          return value != nullptr && present_values[0] != nullptr ? *value != *present_values[0]
                                                                  : value != present_values[0];
        })) {
      found.push_back(difference);
    }
  }
}

/// For `table`, one of those whose keys the user names.
void add_named_differences(const std::vector<ListedRun>& runs, std::string_view table,
                           std::vector<Difference>& found) {
  std::map<std::string, std::set<std::string>> values;
  for (const ListedRun& listed : runs) {
    for (const auto& [name, value] : listed.run->get_experiment().get_table(table).get_values()) {
      values[name].insert(format_value(value));
    }
  }
  for (const auto& [name, seen] : values) {
    Difference difference{name};
    for (const ListedRun& listed : runs) {
      const Value* value = listed.run->get_experiment().get_table(table).find_value(name);
      difference.values.push_back(value != nullptr ? std::optional(format_value(*value))
                                                   : std::nullopt);
    }
    if (seen.size() > 1) {
      found.push_back(difference);
    }
  }
}

}  // namespace

const Pin* find_pin(const std::vector<Pin>& pins, const ExperimentRun& run) {
  const auto found =
      std::ranges::find_if(pins, [&](const Pin& pin) { return pin.run.get() == &run; });
  return found == pins.end() ? nullptr : &*found;
}

const Pin* find_pin_by_experiment(const std::vector<Pin>& pins, const Experiment& experiment) {
  const Experiment stripped = strip_chart_options(experiment);
  const auto found = std::ranges::find_if(
      pins, [&](const Pin& pin) { return pin.run->get_experiment() == stripped; });
  return found == pins.end() ? nullptr : &*found;
}

int find_live_colour(const std::vector<Pin>& pins, std::size_t index) {
  for (int colour = 0;; ++colour) {
    if (!std::ranges::contains(pins, colour, &Pin::colour) && index-- == 0) {
      return colour;
    }
  }
}

std::vector<ListedRun> filter_visible_runs(std::vector<ListedRun> runs) {
  if (std::ranges::none_of(runs, &ListedRun::visible)) {
    return {*std::ranges::find_if(runs, &ListedRun::is_current)};
  }
  std::erase_if(runs, [](const ListedRun& listed) { return !listed.visible; });
  return runs;
}

std::vector<Difference> find_differences(const std::vector<ListedRun>& runs) {
  std::vector<Difference> found;
  for (const Role role : {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator}) {
    add_differences(runs, role, found);
  }
  for (Difference& difference : found) {
    difference.label = apply_vocabulary(difference.label, runs.back().run->get_experiment());
  }
  add_named_differences(runs, kParameters, found);
  add_named_differences(runs, kDefinitions, found);
  return found;
}

StringList make_legend_names(const std::vector<ListedRun>& runs) {
  const std::vector<Difference> found =
      runs.size() > 1 && std::ranges::any_of(runs, is_unnamed, &ListedRun::name)
          ? find_differences(runs)
          : std::vector<Difference>();
  StringList names;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    std::string description;
    for (const Difference& difference : found) {
      if (!difference.values[i]) {
        continue;
      }
      description += description.empty() ? "" : ", ";
      description += difference.is_choice ? "" : difference.label + " ";
      description += *difference.values[i];
    }
    const bool describes = is_unnamed(runs[i].name) && !description.empty() &&
                           description.size() <= kMaxDescriptionLength;
    names.push_back(describes ? runs[i].name + " (" + description + ")" : runs[i].name);
  }
  return names;
}

std::string append_stale_label(const std::string& name, bool is_stale) {
  return is_stale ? name + " (out of date)" : name;
}

StringList list_document_inputs(const Document& document) {
  StringList files = list_input_files(document.get_experiment());
  for (const Pin& pin : document.get_pins()) {
    files.append_range(list_input_files(pin.run->get_experiment()));
  }
  for (const CachedSettings& cached : *document.get_state().cache) {
    files.append_range(list_input_files(cached.experiment));
  }
  return files;
}

StringList list_document_files(const Document& document) {
  StringList files = list_document_inputs(document);
  files.push_back(document.get_file().toStdString());
  files.push_back(document.get_experiment().file);
  std::erase(files, "");
  return files;
}

void pin_current_run(Document& document, const RunController& controller) {
  std::vector<Pin> pins = document.get_pins();
  if (find_pin(pins, *controller.get_current_run()) != nullptr) {
    return;
  }
  if (pins.size() >= kMaxPins) {
    Q_EMIT document.message_posted(
        QStringLiteral("At most %1 runs can be pinned. Right-click one to remove it.")
            .arg(kMaxPins));
    return;
  }
  pins.push_back({make_unused_name(pins),
                  find_live_colour(pins, document.get_comparison().values.size()), true,
                  controller.get_current_run()});
  document.set_pins(std::move(pins));
  Q_EMIT document.message_posted(
      QStringLiteral("Pinned. Change something, and see both on every chart."));
}

}  // namespace levelscope::ui
