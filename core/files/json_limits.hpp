#pragma once

#include <expected>
#include <string>
#include <string_view>

namespace levelscope {

/// Fails with the limit exceeded, if parsing `json` would take too much memory.
std::expected<void, std::string> check_json_limits(std::string_view json);

}  // namespace levelscope
