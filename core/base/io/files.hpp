#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace levelscope {

inline constexpr std::size_t kMaxFileBytes = std::size_t{64} << 20;

/// Throws `InputError` if the file is unreadable, or above `kMaxFileBytes`.
std::string read_binary_file(const std::string& file);

/// Returns the file as UTF-8 with "\n" newlines, from any supported encoding. Throws `InputError`
/// if it is unreadable, above `kMaxFileBytes`, or binary.
std::string read_text_file(const std::string& file);

/// True if `text` ends in .csv, .tsv, .txt, .dat or .prn, in any case. No formula does, so this
/// identifies a path in a key that accepts either.
bool is_data_file_name(std::string_view text);

/// On failure, throws `std::runtime_error` and leaves the existing file intact.
void write_file_atomically(const std::string& file, std::string_view bytes);

}  // namespace levelscope
