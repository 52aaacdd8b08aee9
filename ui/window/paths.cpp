#include "ui/window/paths.hpp"

#include <algorithm>
#include <filesystem>

#include "ui/widgets/labels.hpp"

namespace levelscope::ui {
namespace {

constexpr char16_t kByteZero = 0xEF00;

bool is_escaped_byte(QChar character) {
  return character.unicode() >= kByteZero + 0x80 && character.unicode() <= kByteZero + 0xFF;
}

}  // namespace

QString decode_path(std::string_view bytes) {
  QString path = to_qt(bytes);
  if (path.toStdString() == bytes && std::ranges::none_of(path, is_escaped_byte)) {
    return path;
  }
  // Path components may have different encodings.
  if (const std::size_t slash = bytes.find('/'); slash != std::string_view::npos) {
    return decode_path(bytes.substr(0, slash)) + u'/' + decode_path(bytes.substr(slash + 1));
  }
  path.clear();
  for (const unsigned char byte : bytes) {
    path += QChar(byte < 0x80 ? byte : kByteZero + byte);
  }
  return path;
}

std::string encode_path(const QString& path) {
  std::string bytes;
  qsizetype start = 0;
  for (qsizetype i = 0; i < path.size(); ++i) {
    if (is_escaped_byte(path[i])) {
      bytes += path.mid(start, i - start).toStdString();
      bytes += static_cast<char>(path[i].unicode() - kByteZero);
      start = i + 1;
    }
  }
  return bytes + path.mid(start).toStdString();
}

QString make_absolute_path(const QString& path) {
  std::error_code error;
  const std::filesystem::path absolute = std::filesystem::absolute(encode_path(path), error);
  return error ? path : decode_path(absolute.string());
}

QString get_display_name(const QString& path) {
  QString name = path.section(u'/', -1);
  // Assume Latin-1, the most common encoding of such names.
  for (QChar& character : name) {
    character = is_escaped_byte(character) ? QChar(character.unicode() - kByteZero) : character;
  }
  return name;
}

}  // namespace levelscope::ui
