#include "core/catalogue/labels.hpp"

#include <algorithm>

#include "core/base/text.hpp"
#include "core/catalogue/vocabulary.hpp"

namespace levelscope {
namespace {

constexpr std::string_view kNameCharacters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./";

std::string capitalize_text(std::string text) {
  if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') {
    text[0] = static_cast<char>(text[0] - 'a' + 'A');
  }
  return text;
}

const Entry* find_table_entry(const Experiment& experiment, std::string_view table) {
  for (const Role role : kTableRoles) {
    if (to_string(role) == table) {
      return find_chosen_entry(experiment, role);
    }
  }
  return experiment.get_catalogue().find_entry(Role::kChart, table);
}

/// Null if `word` may be an ordinary word. A hyphenated kind is an identifier, unless its title
/// starts with it: "Square-root diffusion". A model whose title is its kind is a proper name.
const Entry* find_named_entry(const Catalogue& catalogue, std::string_view word) {
  for (const Role role :
       {Role::kEstimator, Role::kModel, Role::kPayoff, Role::kScheme, Role::kChart}) {
    const Entry* entry = catalogue.find_entry(role, word);
    if (entry != nullptr && (role == Role::kEstimator ||
                             (word.contains('-') && !to_lower(entry->title).starts_with(word)) ||
                             (role == Role::kModel && to_lower(entry->title) == word))) {
      return entry;
    }
  }
  return nullptr;
}

/// Finds a key written without its table. Null if a user parameter has that name.
const Key* find_unqualified_key(std::string_view word, const Experiment& experiment) {
  const Key* found = nullptr;
  for (const auto& [name, table] : experiment.tables) {
    const Entry* entry = find_table_entry(experiment, name);
    if (entry == nullptr && table.has_key(word)) {
      return nullptr;
    }
    found = found == nullptr && entry != nullptr ? entry->find_key(word) : found;
  }
  return found;
}

std::string get_word_label(std::string_view word, bool is_code, const Experiment& experiment,
                           const StringList& paths) {
  for (const std::string& path : paths) {
    if ((is_code || word.contains('_')) && path.substr(path.find('.') + 1) == word) {
      return get_key_label(experiment, path);
    }
  }
  if (const Entry* entry = find_named_entry(experiment.get_catalogue(), word)) {
    return entry->title;
  }
  if (word.contains('.')) {
    return get_key_label(experiment, word);
  }
  const Key* key = word.contains('_') ? find_unqualified_key(word, experiment) : nullptr;
  return key != nullptr ? key->label : std::string(word);
}

/// A choice that shows a parameter-name key denotes the derivative in that parameter.
std::string get_choice_quantity(const Experiment& experiment, const Entry& entry, const Key& key,
                                const Table& table, Vocabulary vocabulary) {
  const std::string& choice = table.get_string(key.name);
  for (const Key& other : entry.keys) {
    const auto* parameter = std::get_if<std::string>(table.find_value(other.name));
    if (parameter != nullptr && other.reference_kind == ReferenceKind::kNumberKey &&
        other.visibility_key == key.name &&
        std::ranges::contains(other.visibility_values, choice)) {
      const Key* varied = find_key(experiment, *parameter);
      return "Sensitivity to " + (varied != nullptr ? varied->name : *parameter);
    }
  }
  return vocabulary == Vocabulary::kFinance ? get_choice_label(key, choice)
                                            : get_choice_label(key, choice, experiment);
}

std::string format_quantity_name(const Experiment& experiment, Vocabulary vocabulary) {
  std::string name;
  bool has_price = false;
  for (const Role role : kTableRoles) {
    const Entry* entry = find_chosen_entry(experiment, role);
    const Table& table = experiment.get_table(to_string(role));
    for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
      const Key& key = entry->keys[i];
      const auto* choice = std::get_if<std::string>(table.find_value(key.name));
      has_price = has_price || key.is_price;
      if (key.is_quantity && choice != nullptr && *choice != key.choices.front()) {
        name = get_choice_quantity(experiment, *entry, key, table, vocabulary) +
               (name.empty() ? "" : " of " + to_lower(name));
      }
    }
  }
  return !name.empty() ? name : has_price ? "Price" : "Expected value";
}

}  // namespace

const Key* find_key(const Experiment& experiment, std::string_view path) {
  const std::size_t dot = path.find('.');
  const Entry* entry = find_table_entry(experiment, path.substr(0, dot));
  return entry != nullptr && dot != std::string_view::npos ? entry->find_key(path.substr(dot + 1))
                                                           : nullptr;
}

std::string get_key_label(const Experiment& experiment, std::string_view path) {
  if (const Key* key = find_key(experiment, path)) {
    return apply_vocabulary(key->label, experiment);
  }
  const std::string_view table = path.substr(0, path.find('.'));
  const std::string_view name = path.substr(std::min(table.size() + 1, path.size()));
  if (name == "kind" || (name.empty() && experiment.tables.contains(table))) {
    return apply_vocabulary(capitalize_text(std::string(table)), experiment);
  }
  return std::string(experiment.get_table(table).has_key(name) ? name : path);
}

std::string get_choice_label(const Key& key, const std::string& choice) {
  const auto index =
      static_cast<std::size_t>(std::ranges::find(key.choices, choice) - key.choices.begin());
  if (index < key.choice_labels.size()) {
    return key.choice_labels[index];
  }
  std::string words = choice;
  std::ranges::replace(words, '-', ' ');
  return capitalize_text(words);
}

std::string get_choice_label(const Key& key, const std::string& choice,
                             const Experiment& experiment) {
  const auto index =
      static_cast<std::size_t>(std::ranges::find(key.choices, choice) - key.choices.begin());
  const bool has_general_label = index < key.general_choice_labels.size() &&
                                 !key.general_choice_labels[index].empty() &&
                                 get_vocabulary(experiment) == Vocabulary::kGeneral;
  return has_general_label ? key.general_choice_labels[index] : get_choice_label(key, choice);
}

std::string get_quantity_name(const Experiment& experiment) {
  return format_quantity_name(experiment, get_vocabulary(experiment));
}

std::string get_quantity_identifier(const Experiment& experiment) {
  return to_lower(format_quantity_name(experiment, Vocabulary::kFinance));
}

std::string substitute_labels(std::string_view text, const Experiment& experiment,
                              const StringList& paths) {
  std::string output;
  constexpr std::string_view kParametersHeading = "[parameters]";
  while (!text.empty()) {
    if (text.starts_with(kParametersHeading)) {
      output += capitalize_text(std::string(kParameters));
      text.remove_prefix(kParametersHeading.size());
      continue;
    }
    std::size_t length = std::min(text.find_first_not_of(kNameCharacters), text.size());
    // Exclude a trailing full stop or hyphen from the identifier.
    while (length > 0 && (text[length - 1] == '.' || text[length - 1] == '-')) {
      --length;
    }
    if (length > 0) {
      const std::string_view word = text.substr(0, length);
      const bool is_code = output.ends_with('`') && text.substr(length).starts_with('`');
      const std::string label = get_word_label(word, is_code, experiment, paths);
      if (is_code && label != word) {
        output.pop_back();  // A label is not code, so its backticks are removed.
        ++length;
      }
      output += label;
    } else {
      const std::size_t closing = text[0] == '"' ? text.find('"', 1) : 0;
      length = closing == std::string_view::npos ? 1 : closing + 1;
      output += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return apply_vocabulary(output, experiment);
}

std::string format_labelled_diagnostic(const Diagnostic& diagnostic, const Experiment& experiment) {
  StringList paths{diagnostic.key};
  for (const std::string& assignment : diagnostic.overrides) {
    paths.push_back(assignment.substr(0, assignment.find('=')));
  }
  return substitute_labels(diagnostic.message, experiment, paths);
}

std::string format_labelled_error(const InputError& error, const Experiment& experiment) {
  const std::string reason = substitute_labels(error.get_reason(), experiment, {error.get_key()});
  return error.get_key().empty() ? capitalize_text(reason)
                                 : get_key_label(experiment, error.get_key()) + ": " + reason;
}

}  // namespace levelscope
