#include "core/catalogue/file_part.hpp"

#include "core/base/io/files.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/problem.hpp"

namespace levelscope {

const FilePart* find_file_part(const Entry& entry, std::string_view key) {
  for (const std::any& stored_part : entry.parts) {
    if (const auto* part = std::any_cast<FilePart>(&stored_part);
        part != nullptr && part->key == key) {
      return part;
    }
  }
  return nullptr;
}

bool has_file_path(const Table& table, std::string_view key) {
  const auto* text = std::get_if<std::string>(table.find_value(key));
  return text != nullptr && !trim_whitespace(*text).empty();
}

bool has_file_path(const Table& table, const Key& key) {
  return key.accepts_file && has_file_path(table, key.name) &&
         (!key.accepts_formula || is_data_file_name(table.get_string(key.name)));
}

FileReport preview_file(const Experiment& experiment, std::string_view path) {
  const Experiment complete = complete_model_and_payoff(experiment);
  const std::string_view key = path.substr(path.find('.') + 1);
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    const Table& table = complete.get_table(to_string(role));
    const Entry* entry = find_chosen_entry(complete, role);
    const FilePart* part = entry != nullptr ? find_file_part(*entry, key) : nullptr;
    if (part != nullptr && path == table.get_path(key) &&
        has_file_path(table, *entry->find_key(key))) {
      return part->read_file(complete);
    }
  }
  throw_input_error("missing-key", path, "is not set to a file");
}

}  // namespace levelscope
