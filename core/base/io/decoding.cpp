#include "core/base/io/decoding.hpp"

#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <array>
#include <span>

#include "core/base/validation.hpp"

namespace levelscope {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kByteOrderMark = "\uFEFF";

/// Formats that are often mistaken for plain text, by their signatures.
constexpr std::pair<std::string_view, const char*> kContainers[] = {
    {"PK\x03\x04", "a workbook, document or archive; save it as CSV or plain text"},
    {"\xD0\xCF\x11\xE0", "a workbook or document; save it as CSV or plain text"},
    {"\x1F\x8B", "compressed; decompress it first"},
    {"{\\rtf", "rich text; save it as plain text"}};

/// The Unicode encoding that ICU detects, or else Windows-1252. ICU's matches for code pages are
/// ignored: they rely on letter frequencies, so it reads UTF-8 "t,€90,€100" as Cyrillic.
const char* detect_encoding(std::string_view bytes) {
  constexpr int kMinConfidence = 26;  // ICU assigns up to 25 to invalid Unicode, and to ASCII.
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), bytes.data(), static_cast<int>(bytes.size()), &status);
  int count = 0;
  const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, &status);
  for (const UCharsetMatch* match : std::span(matches, count)) {
    const char* name = ucsdet_getName(match, &status);
    if (std::string_view(name).starts_with("UTF-") &&
        ucsdet_getConfidence(match, &status) >= kMinConfidence) {
      return name;
    }
  }
  return "windows-1252";
}

std::string_view strip_byte_order_marks(std::string_view text) {
  while (text.starts_with(kByteOrderMark)) {
    text.remove_prefix(kByteOrderMark.size());
  }
  return text;
}

void normalise_newlines(std::string& text) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r') {
      text[size++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[size++] = '\n';
    }
  }
  text.resize(size);
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& file) {
  const ErrorSource source{"", {file}};
  for (const auto& [signature, format] : kContainers) {
    require_input(!bytes.starts_with(signature), "binary-file", source, "the file is {}", format);
  }
  bytes = strip_byte_order_marks(bytes);
  const char* encoding = detect_encoding(bytes);
  std::string text;
  icu::UnicodeString(bytes.data(), static_cast<int>(bytes.size()), encoding).toUTF8String(text);
  // ICU decodes an incomplete last character as U+FFFD.
  require_input(encoding == "UTF-8"sv || !text.ends_with("\uFFFD"), "truncated-file", source,
                "the file is truncated {}; save it again as UTF-8", encoding);
  text.erase(0, text.size() - strip_byte_order_marks(text).size());
  // Legacy tools end a file with Ctrl-Z, or pad it with zero bytes.
  text.erase(text.find_last_not_of("\x1A\0"sv) + 1);
  require_input(!text.contains('\0'), "binary-file", source,
                "the file has zero bytes, so it is not a text file");
  normalise_newlines(text);
  return text;
}

const Homoglyph* match_homoglyph(std::string_view text) {
  // clang-format off
  static constexpr auto kHomoglyphs = std::to_array<Homoglyph>({
      {"\u00A0", " "}, {"\u2009", " "}, {"\u202F", " "}, {"\u3000", " "},
      {"\u200B", ""}, {kByteOrderMark, ""}, {"−", "-"}, {"–", "-"},
      {"“", "\""}, {"”", "\""}, {"„", "\""}, {"‘", "'"}, {"’", "'"},
      {"０", "0"}, {"１", "1"}, {"２", "2"}, {"３", "3"}, {"４", "4"}, {"５", "5"},
      {"６", "6"}, {"７", "7"}, {"８", "8"}, {"９", "9"}, {"．", "."}, {"－", "-"}});
  // clang-format on
  if (text.empty() || static_cast<unsigned char>(text.front()) < 0x80) {
    return nullptr;
  }
  const auto* found = std::ranges::find_if(
      kHomoglyphs, [&](const Homoglyph& entry) { return text.starts_with(entry.unicode); });
  return found == kHomoglyphs.end() ? nullptr : found;
}

}  // namespace levelscope
