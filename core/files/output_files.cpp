#include "core/files/output_files.hpp"

#include <algorithm>
#include <filesystem>
#include <format>

#include "core/base/platform.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/content_hash.hpp"

namespace levelscope {
namespace {

/// The path at which writing to `file` puts the bytes, once its missing directories exist.
std::filesystem::path resolve_output_path(const std::string& file) {
  constexpr int kMaxSteps = 40;
  std::error_code ignored;
  std::filesystem::path target = std::filesystem::absolute(file, ignored);
  // One step cannot resolve a link that dangles, or that follows "missing/..".
  for (int step = 0; step < kMaxSteps; ++step) {
    std::filesystem::path next = std::filesystem::weakly_canonical(target, ignored);
    if (std::filesystem::is_symlink(next, ignored)) {
      next = next.parent_path() / std::filesystem::read_symlink(next, ignored);
    }
    if (next == target || next.empty()) {
      break;
    }
    target = std::move(next);
  }
  return target;
}

bool is_same_resolved_path(const std::filesystem::path& first,
                           const std::filesystem::path& second) {
  std::error_code ignored;
  return first == second || std::filesystem::equivalent(first, second, ignored);
}

}  // namespace

StringList list_protected_files(const Experiment& experiment) {
  StringList files = list_input_files(experiment);
  if (!experiment.file.empty()) {
    files.push_back(experiment.file);
  }
  return files;
}

bool is_same_file(const std::string& first, const std::string& second) {
  return is_same_resolved_path(resolve_output_path(first), resolve_output_path(second));
}

StringList check_output_files(const StringList& outputs, const StringList& inputs) {
  std::map<std::string, std::filesystem::path> resolved_inputs;
  for (const std::string& input : inputs) {
    if (!resolved_inputs.contains(input)) {
      resolved_inputs.emplace(input, resolve_output_path(input));
    }
  }
  StringList existing;
  for (const std::string& output : outputs) {
    const std::filesystem::path target = resolve_output_path(output);
    for (const auto& [input, resolved] : resolved_inputs) {
      if (is_same_resolved_path(target, resolved)) {
        throw_input_error("output-is-input", {"", {output}},
                          "this is the input file {}, which is never overwritten. Nothing was "
                          "written; choose another directory or name",
                          input);
      }
    }
    std::error_code ignored;
    const bool exists = std::filesystem::exists(target, ignored);
    require_input(!exists || platform::is_writable_file(target), "file-unwritable", {"", {output}},
                  "this is not a writable regular file. Nothing was written");
    if (exists || std::filesystem::is_symlink(output, ignored)) {
      existing.push_back(output);
    }
  }
  return existing;
}

void require_no_replacement(const StringList& replaced_files) {
  require_input(replaced_files.empty(), "output-exists", "",
                "nothing was written, because these files exist:\n  {}\nChoose another directory, "
                "or give --overwrite to replace them",
                join_items(replaced_files | std::views::transform(describe_output_file), "\n  "));
}

std::string describe_output_file(const std::string& file) {
  std::error_code ignored;
  return std::filesystem::is_symlink(file, ignored)
             ? std::format("{} (a link to {})", file, resolve_output_path(file).string())
             : file;
}

}  // namespace levelscope
