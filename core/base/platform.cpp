#include "core/base/platform.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <format>
#include <system_error>

namespace levelscope::platform {
namespace {

[[noreturn]] void throw_errno() { throw std::system_error(errno, std::generic_category()); }

void check_status(int status) {
  if (status != 0) {
    throw_errno();
  }
}

/// Owns a file descriptor.
class FileDescriptor {
 public:
  explicit FileDescriptor(int number) : number_(number) {
    if (number < 0) {
      throw_errno();
    }
  }
  FileDescriptor(const FileDescriptor&) = delete;
  FileDescriptor& operator=(const FileDescriptor&) = delete;
  ~FileDescriptor() { ::close(number_); }

  int get_number() const { return number_; }

 private:
  int number_;
};

void write_bytes(const FileDescriptor& output, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(output.get_number(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      throw_errno();
    }
    bytes.remove_prefix(count < 0 ? 0 : count);
  }
  check_status(::fsync(output.get_number()));
}

/// Creates a file in the directory of `target`: a rename is atomic only within one file system.
int create_temporary_file(const std::filesystem::path& target, std::string& name) {
  for (unsigned attempt = 0;; ++attempt) {
    name = target.parent_path() / std::format(".levelscope-{}-{}.part", ::gettid(), attempt);
    const int number = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (number >= 0 || errno != EEXIST) {
      return number;
    }
  }
}

/// The final target of a chain of symbolic links, which need not exist.
std::filesystem::path resolve_symlinks(const std::string& file) {
  constexpr int kMaxLinks = 40;
  std::filesystem::path target = std::filesystem::absolute(file);
  for (int links = 0; std::filesystem::is_symlink(target); ++links) {
    if (links == kMaxLinks) {
      throw std::system_error(std::make_error_code(std::errc::too_many_symbolic_link_levels));
    }
    target = target.parent_path() / std::filesystem::read_symlink(target);
  }
  return target;
}

/// False if `temporary` cannot replace the old file: only root may change a file's owner, and a
/// rename would detach its other hard links.
bool copy_ownership(const FileDescriptor& temporary, const struct stat& old) {
  struct stat status{};
  check_status(::fstat(temporary.get_number(), &status));
  const bool owned = (status.st_uid == old.st_uid && status.st_gid == old.st_gid) ||
                     ::fchown(temporary.get_number(), old.st_uid, old.st_gid) == 0;
  ::fchmod(temporary.get_number(), old.st_mode & 0777);  // Some file systems have no modes.
  return owned && old.st_nlink == 1;
}

/// On failure, the complete `temporary` file is retained, so no data is lost.
void overwrite_file(const std::string& file, std::string_view bytes, const std::string& temporary) {
  try {
    write_bytes(FileDescriptor(::open(file.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC)), bytes);
  } catch (const std::system_error& error) {
    throw std::runtime_error(std::format("Cannot write {}: {}. Your work is saved in {}", file,
                                         error.code().message(), temporary));
  }
  ::unlink(temporary.c_str());
}

}  // namespace

std::optional<std::string> read_file(const std::string& file, std::size_t max_bytes) {
  const FileDescriptor input(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status{};
  check_status(::fstat(input.get_number(), &status));
  if (static_cast<std::size_t>(status.st_size) > max_bytes) {
    return std::nullopt;
  }
  std::string bytes;
  bytes.reserve(status.st_size);
  std::array<char, 1 << 16> buffer;
  while (const ssize_t count = ::read(input.get_number(), buffer.data(), buffer.size())) {
    if (count < 0 && errno != EINTR) {
      throw_errno();
    }
    bytes.append(buffer.data(), std::max<ssize_t>(count, 0));
    if (bytes.size() > max_bytes) {  // A pipe reports no size in `fstat`.
      return std::nullopt;
    }
  }
  return bytes;
}

void replace_file(const std::string& file, std::string_view bytes) {
  const std::filesystem::path target = resolve_symlinks(file);
  struct stat old{};
  const bool exists = ::stat(target.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) {
    throw std::runtime_error(std::format("Cannot write {}: it is not a regular file", file));
  }
  if (exists) {
    check_status(::access(target.c_str(), W_OK));
  }
  std::string name;
  const FileDescriptor temporary(create_temporary_file(target, name));
  try {
    const bool can_rename = !exists || copy_ownership(temporary, old);
    write_bytes(temporary, bytes);
    if (can_rename) {
      check_status(std::rename(name.c_str(), target.c_str()));
      return;
    }
  } catch (...) {
    ::unlink(name.c_str());
    throw;
  }
  overwrite_file(file, bytes, name);
}

bool is_writable_file(const std::string& file) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(file, ignored) && ::access(file.c_str(), W_OK) == 0;
}

void lower_thread_priority() {
  // On Linux, niceness is per thread.
  constexpr int kNiceness = 5;
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, getpid()) + kNiceness);
}

bool is_stderr_terminal() { return isatty(STDERR_FILENO) != 0; }

}  // namespace levelscope::platform
