#pragma once

#include <fstream>
#include <map>
#include <mutex>
#include <optional>

#include "core/problems/program/protocol.hpp"

namespace levelscope::program {

struct TimedLine {
  std::string line;
  double seconds = 0;  ///< The response time; 0 if it included the worker's start-up.
};

/// An append-only file of responses. A run's requests are deterministic, so a killed run resumes by
/// replaying them. Each line is "level samples seed sums_suffice", a tab, the seconds, a tab, and
/// the response.
class ResponseCache {
 public:
  /// `file` is not opened until the first use.
  explicit ResponseCache(std::string file) : file_(std::move(file)) {}

  /// Both are thread-safe, and throw `InputError` if the file cannot be written.
  std::optional<TimedLine> find_response(const Request& request);
  void store_response(const Request& request, const TimedLine& response);

 private:
  void open_file();
  void append_text(const std::string& text);

  const std::string file_;
  std::mutex mutex_;
  std::ofstream writer_;
  std::ifstream reader_;
  std::map<std::string, std::streamoff> offsets_;
};

}  // namespace levelscope::program
