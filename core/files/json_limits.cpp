#include "core/files/json_limits.hpp"

#include <format>

#include "core/base/io/files.hpp"

namespace levelscope {

std::expected<void, std::string> check_json_limits(std::string_view json) {
  constexpr int kMaxDepth = 16;
  constexpr int kMaxValues = 4'000'000;
  constexpr int kMaxObjects = 200'000;
  if (json.size() > kMaxFileBytes) {
    return std::unexpected(std::format("it is over the limit of {} MB", kMaxFileBytes >> 20));
  }
  int depth = 0;
  int values = 0;
  int objects = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (in_string) {
      i += c == '\\' ? 1 : 0;
      in_string = c != '"';
      continue;
    }
    in_string = c == '"';
    depth += (c == '[' || c == '{' ? 1 : 0) - (c == ']' || c == '}' ? 1 : 0);
    values += c == ',' || c == '[' || c == ':' ? 1 : 0;
    objects += c == '{' ? 1 : 0;
    if (depth > kMaxDepth) {
      return std::unexpected(std::format("it is nested more than {} deep", kMaxDepth));
    }
    if (values > kMaxValues || objects > kMaxObjects) {
      return std::unexpected(
          std::format("it has over {} values or {} objects", kMaxValues, kMaxObjects));
    }
  }
  return {};
}

}  // namespace levelscope
