#include "core/catalogue/experiment.hpp"

#include <cmath>
#include <filesystem>

#include "core/base/io/decoding.hpp"
#include "core/base/io/files.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/input_snapshot.hpp"

namespace levelscope {

const Table& Experiment::get_table(std::string_view name) const {
  static const Table empty_table;
  const auto found = tables.find(name);
  return found == tables.end() ? empty_table : found->second;
}

Table& Experiment::edit_table(std::string_view name) {
  return tables.try_emplace(std::string(name), std::string(name)).first->second;
}

void Experiment::set_value(std::string_view path, Value value) {
  const std::size_t dot = path.find('.');
  require_input(dot != std::string_view::npos && dot > 0 && dot + 1 < path.size(),
                "invalid-override", path, "must have the form table.key, such as model.spot");
  edit_table(path.substr(0, dot)).set_value(path.substr(dot + 1), std::move(value));
  lines.insert_or_assign(std::string(path), 0);
}

std::string Experiment::resolve_path(const std::string& path) const {
  return (std::filesystem::path(file).parent_path() / path).string();
}

std::string Experiment::read_data_file(const std::string& path) const {
  const std::string resolved = resolve_path(path);
  return inputs != nullptr ? decode_text(inputs->read_data_file(resolved)->bytes, resolved)
                           : read_text_file(resolved);
}

StringList Experiment::list_whole_floats() const {
  StringList names;
  for (const auto& [name, value] : get_parameters().get_values()) {
    const auto* number = std::get_if<double>(&value);
    if (number != nullptr && *number == std::floor(*number) && float_parameters.contains(name)) {
      names.push_back(name);
    }
  }
  return names;
}

InputError Experiment::locate_error(const InputError& error) const {
  if (!error.get_location().file.empty()) {
    return error;
  }
  // A missing key has no line, so use the line of its table.
  auto found = lines.find(error.get_key());
  if (found == lines.end()) {
    found = lines.find(error.get_key().substr(0, error.get_key().find('.')));
  }
  Location location = error.get_location();
  location.file = file;
  location.line = found == lines.end() ? 0 : found->second;
  return {error.get_code(), error.get_key(), error.get_reason(), location};
}

}  // namespace levelscope
