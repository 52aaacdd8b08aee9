#include "app/cli/commands.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/files/report/json.hpp"
#include "core/files/report/plain_text.hpp"

namespace levelscope::cli {

ExitCode run_list_command(const Arguments& arguments, Console& console) {
  const std::string name = to_lower(arguments.name);
  std::vector<const Entry*> selected;
  StringList names;
  for (const Role role :
       {Role::kModel, Role::kPayoff, Role::kScheme, Role::kEstimator, Role::kChart}) {
    const std::string group = std::format("{}s", to_string(role));
    names.push_back(group);
    for (const Entry* entry : get_catalogue().get_entries(role)) {
      names.push_back(entry->kind);
      if (name.empty() || name == group || name == entry->kind) {
        selected.push_back(entry);
      }
    }
  }
  require_input(!selected.empty(), "unknown-name", "",
                "no group or kind is called {}; the nearest is {}", name,
                find_nearest(name, names));
  console.print_output(arguments.format == Format::kJson ? format_entries_json(selected)
                                                         : format_entries_text(selected));
  return ExitCode::kSuccess;
}

}  // namespace levelscope::cli
