#include "core/catalogue/content_hash.hpp"

#include <algorithm>
#include <filesystem>
#include <format>

#include "core/base/text.hpp"
#include "core/catalogue/consent.hpp"
#include "core/catalogue/file_part.hpp"
#include "core/catalogue/input_snapshot.hpp"
#include "core/catalogue/problem.hpp"

namespace levelscope {
namespace {

constexpr std::array<std::string_view, 5> kStoppingKeys{"tolerance", "confidence", "goal",
                                                        "time_limit", "cost_limit"};

/// Long lists are hashed as bytes, since formatting them would take longer than the set-up.
std::uint64_t hash_table_value(const Value& value) {
  const auto hash_numbers = [](const DoubleVector& numbers, std::uint64_t hash) {
    return hash_bytes(
        {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)},
        hash_bytes("[", hash));
  };
  if (const auto* numbers = std::get_if<DoubleVector>(&value)) {
    return hash_numbers(*numbers, 0);
  }
  if (const auto* rows = std::get_if<DoubleMatrix>(&value)) {
    std::uint64_t hash = 1;
    for (const DoubleVector& row : *rows) {
      hash = hash_numbers(row, hash);
    }
    return hash;
  }
  return hash_bytes(format_value(value));
}

/// A path contributes what it refers to, so that moving or saving elsewhere preserves the hash.
std::uint64_t hash_key_value(const Experiment& experiment, const Key* key, const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  if (text == nullptr || experiment.inputs == nullptr) {
    return hash_table_value(value);
  }
  const std::string path = experiment.resolve_path(*text);
  if (const auto file = experiment.inputs->find_data_file(path)) {
    return file->hash;
  }
  if (key == nullptr || key->type != KeyType::kPath) {
    return hash_table_value(value);
  }
  // A program's directory identifies it only if its command names no file.
  std::error_code ignored;
  return has_input_files(experiment)
             ? 0
             : hash_bytes(std::filesystem::weakly_canonical(path, ignored).string());
}

}  // namespace

std::string compute_content_hash(const Experiment& experiment) {
  const Catalogue& catalogue = experiment.get_catalogue();
  const Entry* model = find_chosen_entry(experiment, Role::kModel);
  std::string content;
  for (const auto& [name, table] : experiment.tables) {
    if (name == kUnusedKeys || name == kSliders ||
        catalogue.find_entry(Role::kChart, name) != nullptr) {
      continue;
    }
    for (const auto& [key, value] : table.get_values()) {
      if (name != "estimator" || !std::ranges::contains(kStoppingKeys, key)) {
        const Key* declared = name == "model" && model != nullptr ? model->find_key(key) : nullptr;
        content +=
            std::format("{}.{}={:x}\n", name, key, hash_key_value(experiment, declared, value));
      }
    }
  }
  if (experiment.inputs != nullptr) {
    auto files = experiment.inputs->list_files();
    // The order of reading is arbitrary for data, and is that of the command for a program.
    std::ranges::stable_sort(files, {},
                             [](const auto& file) { return file->is_program ? 0 : file->hash; });
    for (const auto& file : files) {
      content += std::format("{:x}\n", file->hash);
    }
  }
  if (model != nullptr && model->find_part<LaunchPart>() != nullptr) {
    content += join_items(experiment.list_whole_floats(), "\n");
  }
  return std::format("{:016x}", hash_bytes(content));
}

bool has_input_files(const Experiment& experiment) {
  return experiment.inputs != nullptr && !experiment.inputs->list_files().empty();
}

StringList list_input_files(const Experiment& experiment) {
  StringList files;
  if (experiment.inputs != nullptr) {
    for (const auto& file : experiment.inputs->list_files()) {
      files.push_back(file->path);
    }
  }
  for (const Role role : kTableRoles) {
    const Table& table = experiment.get_table(to_string(role));
    const Entry* entry = find_chosen_entry(experiment, role);
    for (std::size_t i = 0; entry != nullptr && i < entry->keys.size(); ++i) {
      if (has_file_path(table, entry->keys[i])) {
        files.push_back(experiment.resolve_path(table.get_string(entry->keys[i].name)));
      }
    }
  }
  files.append_range(list_program_files(experiment));
  return files;
}

InputStatus check_input_files(Experiment experiment, const std::string& content_hash,
                              const InputStatus& previous) {
  if (previous.files != nullptr && !previous.files->has_changed()) {
    return previous;
  }
  experiment.inputs.reset();
  experiment.is_derived = true;  // It has been accepted once.
  try {
    const Problem problem = make_problem(experiment);
    return {has_input_files(problem.experiment) && problem.settings.content_hash != content_hash,
            problem.experiment.inputs};
  } catch (const InputError&) {
    return list_input_files(experiment).empty()
               ? InputStatus{false, std::make_shared<InputSnapshot>()}
               : InputStatus{true};
  }
}

}  // namespace levelscope
