#pragma once

#include <string>
#include <string_view>

namespace levelscope {

/// Converts UTF-8, UTF-16, UTF-32 or else Windows-1252 `bytes` to UTF-8 with "\n" newlines and no
/// byte-order mark. Throws `InputError` for `file` if `bytes` is binary or truncated.
std::string decode_text(std::string_view bytes, const std::string& file);

/// A Unicode character that word processors and spreadsheets substitute for an ASCII one.
struct Homoglyph {
  std::string_view unicode;
  std::string_view ascii;
};

/// The curly quote, minus sign, full-width digit or special space that starts `text`, or null.
const Homoglyph* match_homoglyph(std::string_view text);

}  // namespace levelscope
