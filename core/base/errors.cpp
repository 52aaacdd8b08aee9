#include "levelscope/errors.hpp"

#include <format>
#include <utility>

namespace levelscope {
namespace {

std::string format_message(const std::string& key, const std::string& reason,
                           const Location& location) {
  std::string text;
  if (!location.file.empty()) {
    text = location.line > 0 ? std::format("{}:{}: ", location.file, location.line)
                             : location.file + ": ";
  } else if (location.line > 0) {
    text = std::format("line {}: ", location.line);
  }
  if (!key.empty()) {
    text += location.column > 0 ? std::format("{}, column {}: ", key, location.column) : key + ": ";
  }
  return text + reason;
}

}  // namespace

InputError::InputError(std::string code, std::string key, std::string reason, Location location)
    : std::runtime_error(format_message(key, reason, location)),
      code_(std::move(code)),
      key_(std::move(key)),
      reason_(std::move(reason)),
      location_(std::move(location)) {}

InputError make_entry_error(const InputError& error, std::string key, std::size_t index,
                            const char* noun) {
  Location location = error.get_location();
  location.entry = static_cast<int>(index) + 1;
  return {error.get_code(), std::move(key),
          std::format("in {} {}, {}", noun, location.entry, error.get_reason()), location};
}

}  // namespace levelscope
