#pragma once

#include <unicode/ustring.h>

#include <string_view>

namespace levelscope::test {

inline bool is_utf8(std::string_view bytes) {
  UErrorCode status = U_ZERO_ERROR;
  u_strFromUTF8(nullptr, 0, nullptr, bytes.data(), static_cast<int>(bytes.size()), &status);
  return status != U_INVALID_CHAR_FOUND;
}

}  // namespace levelscope::test
