#include "core/base/io/files.hpp"

#include <algorithm>
#include <array>
#include <format>
#include <system_error>

#include "core/base/io/decoding.hpp"
#include "core/base/platform.hpp"
#include "core/base/text.hpp"
#include "core/base/validation.hpp"

namespace levelscope {

std::string read_binary_file(const std::string& file) {
  try {
    std::optional<std::string> bytes = platform::read_file(file, kMaxFileBytes);
    require_input(bytes.has_value(), "too-large", {"", {file}},
                  "the file exceeds the maximum of {} MB", kMaxFileBytes >> 20);
    return std::move(*bytes);
  } catch (const std::system_error& error) {
    throw_input_error("file-unreadable", {"", {file}}, "cannot read the file: {}",
                      error.code().message());
  }
}

std::string read_text_file(const std::string& file) {
  return decode_text(read_binary_file(file), file);
}

bool is_data_file_name(std::string_view text) {
  const std::string name = to_lower(trim_whitespace(text));
  return std::ranges::any_of(std::array{".csv", ".tsv", ".txt", ".dat", ".prn"},
                             [&](const char* extension) { return name.ends_with(extension); });
}

void write_file_atomically(const std::string& file, std::string_view bytes) {
  try {
    platform::replace_file(file, bytes);
  } catch (const std::system_error& error) {
    throw std::runtime_error(std::format("Cannot write {}: {}", file, error.code().message()));
  }
}

}  // namespace levelscope
