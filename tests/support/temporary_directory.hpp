#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>
#include <string_view>

namespace levelscope::test {

/// A new directory that the destructor removes. Its name has an accent and a space in it.
class TemporaryDirectory {
 public:
  TemporaryDirectory() {
    std::string pattern = std::filesystem::temp_directory_path() / "levelscope é XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) {
      throw std::runtime_error("cannot make " + pattern);
    }
    directory_ = pattern;
  }
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(directory_, ignored);
  }

  std::string get_path(std::string_view name = {}) const { return directory_ / name; }

  /// Creates missing parent directories, and returns the file's path.
  std::string write_file(std::string_view name, std::string_view bytes) const {
    std::filesystem::create_directories((directory_ / name).parent_path());
    std::ofstream(get_path(name), std::ios::binary) << bytes;
    return get_path(name);
  }

  std::string read_file(std::string_view name) const {
    std::ifstream file(get_path(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }

 private:
  std::filesystem::path directory_;
};

}  // namespace levelscope::test
