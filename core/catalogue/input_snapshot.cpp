#include "core/catalogue/input_snapshot.hpp"

#include <algorithm>
#include <filesystem>
#include <format>
#include <optional>

#include "core/base/io/files.hpp"
#include "core/base/platform.hpp"

namespace levelscope {
namespace {

/// Above this size, a file with an unchanged stamp counts as unchanged, and a program is not read.
constexpr std::size_t kMaxComparedBytes = std::size_t{4} << 20;

std::string get_absolute_path(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::absolute(path, ignored);
}

std::string read_file_stamp(const std::string& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  return error ? std::string()
               : std::format(
                     "{} {}", size,
                     std::filesystem::last_write_time(path, error).time_since_epoch().count());
}

/// Returns `nullopt` if `path` is unreadable or larger than `max_bytes`.
std::optional<std::string> try_read_bytes(const std::string& path, std::size_t max_bytes) {
  try {
    return platform::read_file(path, max_bytes);
  } catch (const std::system_error&) {
    return std::nullopt;
  }
}

bool has_file_changed(const InputFile& file) {
  if (file.stamp.empty()) {
    return false;  // A pipe cannot be read again.
  }
  const std::string stamp = read_file_stamp(file.path);
  if (stamp.empty() || (stamp == file.stamp && file.bytes.size() > kMaxComparedBytes)) {
    return stamp.empty();
  }
  return try_read_bytes(file.path, file.is_program ? kMaxComparedBytes : kMaxFileBytes)
             .value_or(stamp) != file.bytes;
}

}  // namespace

std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t hash) {
  for (const unsigned char byte : bytes) {
    hash = (hash ^ byte) * 0x100000001B3;
  }
  return hash;
}

std::shared_ptr<const InputFile> InputSnapshot::add_file(std::shared_ptr<const InputFile> file) {
  const std::scoped_lock lock(mutex_);
  const auto existing = std::ranges::find_if(files_, [&](const auto& other) {
    return other->path == file->path && other->is_program == file->is_program;
  });
  if (existing != files_.end()) {
    return *existing;
  }
  files_.push_back(file);
  return file;
}

std::shared_ptr<const InputFile> InputSnapshot::read_data_file(const std::string& path) {
  for (const InputSnapshot* source = this; source != nullptr; source = source->parent_.get()) {
    if (std::shared_ptr<const InputFile> file = source->find_data_file(path)) {
      return add_file(std::move(file));
    }
  }
  InputFile file{.path = get_absolute_path(path), .stamp = read_file_stamp(path)};
  file.bytes = read_binary_file(path);
  file.hash = hash_bytes(file.bytes);
  return add_file(std::make_shared<const InputFile>(std::move(file)));
}

std::shared_ptr<const InputFile> InputSnapshot::read_program_file(const std::string& path) {
  InputFile file{
      .path = get_absolute_path(path), .is_program = true, .stamp = read_file_stamp(path)};
  if (file.stamp.empty()) {
    return nullptr;
  }
  file.bytes = try_read_bytes(path, kMaxComparedBytes).value_or(file.stamp);
  file.hash = hash_bytes(file.bytes);
  return add_file(std::make_shared<const InputFile>(std::move(file)));
}

std::shared_ptr<const InputFile> InputSnapshot::find_data_file(const std::string& path) const {
  const std::scoped_lock lock(mutex_);
  const std::string absolute = files_.empty() ? std::string() : get_absolute_path(path);
  const auto found = std::ranges::find_if(
      files_, [&](const auto& file) { return file->path == absolute && !file->is_program; });
  return found == files_.end() ? nullptr : *found;
}

std::vector<std::shared_ptr<const InputFile>> InputSnapshot::list_files() const {
  const std::scoped_lock lock(mutex_);
  return files_;
}

bool InputSnapshot::has_changed() const {
  return std::ranges::any_of(list_files(),
                             [](const auto& file) { return has_file_changed(*file); });
}

}  // namespace levelscope
