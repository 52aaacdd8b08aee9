#include "core/files/experiment_patch.hpp"

#include <algorithm>
#include <format>
#include <optional>

#include "core/base/io/decoding.hpp"
#include "core/base/text.hpp"
#include "core/catalogue/problem.hpp"
#include "core/files/experiment_file.hpp"
#include "core/files/migration.hpp"
#include "core/files/toml_editor.hpp"

namespace levelscope {
namespace {

/// Which of the keys that the source omits stay implicit, from most to fewest.
enum class Omission { kUnchanged, kDefaults, kNone };

/// Parses `text` as if it were opened from `file`, with the consent and caches of `owner`.
Experiment reopen_text(const std::string& text, const std::string& file, const Experiment& owner) {
  Experiment experiment = parse_experiment(text, file);
  experiment.context = owner.context;
  return migrate_experiment(std::move(experiment));
}

/// `experiment` with its defaults and with its values as a file would spell them; `nullopt` if it
/// is invalid.
std::optional<Experiment> try_complete_experiment(const Experiment& experiment) {
  try {
    Problem problem = make_problem(experiment);
    if (!problem.requested_scheme.get_values().empty()) {
      problem.experiment.edit_table("scheme") = problem.requested_scheme;
    }
    return parse_experiment(format_experiment_toml(problem.experiment, experiment.file));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Experiment remove_empty_tables(Experiment experiment) {
  std::erase_if(experiment.tables,
                [](const auto& named) { return named.second.get_values().empty(); });
  return experiment;
}

bool has_table_value(const Table& table, const std::string& key, const Value& value) {
  const Value* found = table.find_value(key);
  return found != nullptr && *found == value;
}

struct ExperimentPatch {
  std::string text;
  Experiment written;                  ///< `text`, parsed.
  std::optional<Experiment> baseline;  ///< `written`, completed.
  Experiment target;

  /// True if the source needs no edit for `key` to have its target value.
  bool is_implied(const Table& table, const std::string& key, Omission omission) const {
    const std::string& name = table.get_name();
    const Value& value = *table.find_value(key);
    const bool is_written = written.get_table(name).has_key(key);
    if (omission == Omission::kNone) {
      return false;
    }
    if (baseline && (is_written || omission == Omission::kUnchanged) &&
        has_table_value(baseline->get_table(name), key, value)) {
      return true;
    }
    const Entry* entry = find_table_entry(target, name);
    const Key* declared = entry != nullptr ? entry->find_key(key) : nullptr;
    return !is_written && declared != nullptr && declared->presence == Presence::kDefaulted &&
           declared->initial == value;
  }

  void edit_table(TomlEditor& editor, const Table& table, Omission omission) const {
    const std::string& name = table.get_name();
    for (const std::string& key : list_ordered_keys(table, find_table_entry(target, name))) {
      const Value* old_value = written.get_table(name).find_value(key);
      const Value& value = *table.find_value(key);
      const bool is_float = name == kParameters && target.float_parameters.contains(key);
      const bool is_same_type =
          name != kParameters || std::ranges::contains(written.list_whole_floats(), key) ==
                                     std::ranges::contains(target.list_whole_floats(), key);
      if (is_same_type &&
          ((old_value != nullptr && *old_value == value) || is_implied(table, key, omission))) {
        continue;
      }
      if (old_value != nullptr && !is_float) {
        editor.change_value(name, key, *old_value, value);
      } else {
        editor.set_value(name, key, format_typed_value(value, is_float));
      }
    }
  }

  std::string edit_text(Omission omission) const {
    TomlEditor editor(text);
    // Additions come first, so that they can follow the style of a key that is then removed.
    for (const std::string& name : list_ordered_tables(target)) {
      edit_table(editor, target.get_table(name), omission);
    }
    for (const auto& [name, table] : written.tables) {
      for (const auto& [key, value] : table.get_values()) {
        if (!target.get_table(name).has_key(key)) {
          editor.remove_key(name, key);
        }
      }
      if (!target.tables.contains(name) && !table.get_values().empty()) {
        editor.remove_table(name);
      }
    }
    // The format lets a later release preserve the meaning of the omitted keys.
    if ((editor.get_text() != text || omission != Omission::kUnchanged) &&
        written.source_format != kExperimentFormat) {
      editor.set_value("", "format", std::to_string(kExperimentFormat));
    }
    return editor.get_text();
  }
};

/// Gives `text` the newlines and the byte order mark of `original`.
std::string restore_encoding(const std::string& text, std::string_view original) {
  constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
  const bool uses_crlf = original.contains("\r\n");
  std::string bytes(original.starts_with(kUtf8Mark) ? kUtf8Mark : "");
  for (const char character : text) {
    bytes += character == '\n' && uses_crlf ? "\r" : "";
    bytes += character;
  }
  return bytes;
}

}  // namespace

std::string patch_experiment_toml(const ExperimentSource& source, const Experiment& experiment,
                                  const std::string& file) {
  ExperimentPatch patch{decode_text(source.bytes, source.file)};
  patch.written = parse_experiment(patch.text, source.file);
  patch.baseline = try_complete_experiment(reopen_text(patch.text, source.file, experiment));
  patch.target = reopen_text(format_experiment_toml(experiment, file), file, experiment);
  const std::optional<Experiment> expected = try_complete_experiment(patch.target);
  for (const Omission omission : {Omission::kUnchanged, Omission::kDefaults, Omission::kNone}) {
    const std::string text = patch.edit_text(omission);
    try {
      const Experiment reopened = reopen_text(text, file, experiment);
      if (remove_empty_tables(reopened) == remove_empty_tables(patch.target) ||
          (expected && try_complete_experiment(reopened) == expected)) {
        return restore_encoding(text, source.bytes);
      }
    } catch (const InputError&) {
      break;
    }
  }
  throw std::runtime_error(std::format(
      "Cannot write {}: the changes could not be merged into its text. Save a workspace instead",
      file));
}

}  // namespace levelscope
