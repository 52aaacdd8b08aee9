#pragma once

#include <QString>
#include <string>
#include <string_view>

// A file name is a byte string that need not be UTF-8, and `QString` drops invalid bytes.
// `decode_path` maps each such byte to a private-use character, and `encode_path` reverses that.

namespace levelscope::ui {

QString decode_path(std::string_view bytes);
std::string encode_path(const QString& path);

QString make_absolute_path(const QString& path);
/// The last component of `path`, for display.
QString get_display_name(const QString& path);

}  // namespace levelscope::ui
