#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace levelscope {

/// FNV-1a, which unlike `std::hash` is the same in every build. `hash` continues an earlier one.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t hash = 0xCBF29CE484222325);

/// A file as it was when a problem read it.
struct InputFile {
  std::string path;  ///< Absolute.
  bool is_program = false;
  std::string bytes;  ///< For a large program file: its size and modification time.
  std::uint64_t hash = 0;
  std::string stamp;  ///< Its size and modification time; empty unless it is a regular file.
};

/// The files that one problem has read. Each is read from disk once, so the problem and those
/// derived from it see one version. Thread-safe.
class InputSnapshot {
 public:
  /// The data files of `parent`, which may be null, take precedence over those on disk.
  explicit InputSnapshot(std::shared_ptr<const InputSnapshot> parent = nullptr)
      : parent_(std::move(parent)) {}

  /// Throws `InputError` if `path` is unreadable or too large.
  std::shared_ptr<const InputFile> read_data_file(const std::string& path);
  /// Always reads from disk, as the program will. Null unless `path` is a regular file.
  std::shared_ptr<const InputFile> read_program_file(const std::string& path);

  /// Null unless `path` was read as data.
  std::shared_ptr<const InputFile> find_data_file(const std::string& path) const;
  /// In the order of reading.
  std::vector<std::shared_ptr<const InputFile>> list_files() const;
  /// True if the bytes of any file on disk differ from those that were read.
  bool has_changed() const;

 private:
  std::shared_ptr<const InputFile> add_file(std::shared_ptr<const InputFile> file);

  const std::shared_ptr<const InputSnapshot> parent_;
  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<const InputFile>> files_;
};

}  // namespace levelscope
