#include <filesystem>

#include "core/base/text.hpp"
#include "core/catalogue/file_part.hpp"

namespace levelscope {

void collect_input_diagnostics(const Experiment& experiment, Diagnostics& diagnostics) {
  for (const Role role : {Role::kModel, Role::kPayoff}) {
    const Table& table = experiment.get_table(to_string(role));
    const Entry* entry = find_chosen_entry(experiment, role);
    if (entry == nullptr) {
      continue;
    }
    for (const Key& key : entry->keys) {
      const FilePart* part = find_file_part(*entry, key.name);
      if (part != nullptr && has_file_path(table, key)) {
        const FileReport report = part->read_file(experiment);
        const auto name = std::filesystem::path(table.get_string(key.name)).filename().string();
        const std::string findings = join_items(report.findings, " ");
        diagnostics.add_note("file-read", R"(How "{}" was read: {})", name, findings).key =
            table.get_path(key.name);
        diagnostics.add_entries(report.diagnostics);
      }
    }
    if (const auto* checks = entry->find_part<InputCheckPart>()) {
      diagnostics.add_entries(checks->find_warnings(experiment));
    }
  }
}

}  // namespace levelscope
