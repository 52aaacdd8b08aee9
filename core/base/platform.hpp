#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

// Operating-system services. A port to another system rewrites only the platform files.

namespace levelscope::platform {

/// Returns nullopt if the file exceeds `max_bytes`. Throws `std::system_error`.
std::optional<std::string> read_file(const std::string& file, std::size_t max_bytes);

/// Replaces the contents of `file`, preserving its links, owner, group and permissions. On failure,
/// throws `std::runtime_error` with either the old or the new contents intact on disk.
void replace_file(const std::string& file, std::string_view bytes);

/// True if `file` is an existing regular file that this process may write.
bool is_writable_file(const std::string& file);

/// Lowers the priority of the calling thread, and of the threads that it starts.
void lower_thread_priority();

bool is_stderr_terminal();

}  // namespace levelscope::platform
