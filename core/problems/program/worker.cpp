#include "core/problems/program/worker.hpp"

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/problems/program/protocol.hpp"

namespace levelscope::program {
namespace {

constexpr std::size_t kTailBytes = 1200;
constexpr int kTailLines = 8;
constexpr const char* kWhitespace = " \t\r\n";
constexpr double kPollSeconds = 0.02;
/// A worker that responds within this time of a stop is reused, so a slider does not restart it.
constexpr double kGraceSeconds = 0.2;

ChildProcess start_process(Context& context, const Launch& launch) {
  require_consent(context, launch);
  try {
    return {launch.command, launch.directory, {"PYTHONUNBUFFERED=1"}};
  } catch (const std::system_error& error) {
    std::error_code ignored;
    require_input(std::filesystem::is_directory(launch.directory, ignored), "not-directory",
                  "model.folder", "is not a directory: {}", quote_escaped(launch.directory));
    const std::string& executable = launch.command.front();
    throw_input_error(
        "start-failed", "model.command", "cannot start {}: {}{}", quote_escaped(executable),
        error.code().message(),
        executable.contains(' ') ? ". Give each argument as a separate list entry" : "");
  }
}

std::string get_last_lines(std::string_view text) {
  text = trim_whitespace(text.substr(text.size() - std::min(text.size(), kTailBytes)));
  std::size_t start = text.size();
  for (int line = 0; line < kTailLines && start != std::string_view::npos && start > 0; ++line) {
    start = text.rfind('\n', start - 1);
  }
  return sanitize_text(start == std::string_view::npos ? text
                                                       : trim_whitespace(text.substr(start)));
}

}  // namespace

Worker::Worker(Context& context, const Launch& launch) : process_(start_process(context, launch)) {}

bool Worker::poll_output(double seconds) {
  const bool has_data = process_.read_output(output_, errors_, seconds);
  if (errors_.size() > 4 * kTailBytes) {
    errors_.erase(0, errors_.size() - kTailBytes);
  }
  output_.erase(0, output_.find_first_not_of(kWhitespace));
  return has_data;
}

std::string Worker::get_output_tail() {
  for (int reads = 0; reads < 4 && poll_output(kPollSeconds); ++reads) {
  }
  const std::string output_tail = get_last_lines(output_.substr(0, kTailBytes / 4));
  const std::string error_tail = get_last_lines(errors_);
  return error_tail + (error_tail.empty() || output_tail.empty() ? "" : "\n") + output_tail;
}

void Worker::skip_startup_messages() {
  for (std::size_t end = output_.find('\n'); end != std::string::npos; end = output_.find('\n')) {
    const std::size_t start = find_response_start(std::string_view(output_).substr(0, end));
    errors_.append(output_, 0, std::min(start, end + 1));
    output_.erase(0, std::min(start, end + 1));
    if (start != std::string::npos) {
      return;
    }
  }
}

void Worker::check_limits(double elapsed, const ResponseLimits& limits, const Control& control) {
  constexpr const char* kFlush = "check that it ends each response with a newline and flushes it";
  if (output_.size() > limits.max_bytes) {
    throw WorkerError("exceeded the response size limit of {} bytes", limits.max_bytes);
  }
  if (elapsed > (has_responded_ ? limits.timeout : limits.first_timeout)) {
    throw WorkerError("timed out after {}, and was terminated. Raise model.timeout, or {}",
                      format_duration(elapsed), kFlush);
  }
  if (!control.should_stop()) {
    return;
  }
  if (!control.is_stop_requested() && elapsed > std::max(0.5, 10 * limits.expected_seconds)) {
    throw WorkerError("had not responded for {} at the time limit. Raise that limit, or {}",
                      format_duration(elapsed), kFlush);
  }
  stop_time_ = stop_time_ > 0 ? stop_time_ : get_clock_seconds();
  if (get_clock_seconds() > stop_time_ + kGraceSeconds) {
    throw Interrupted();
  }
}

std::string Worker::send_request(std::string_view line, const ResponseLimits& limits,
                                 const Control& control) {
  if (has_responded_) {
    poll_output(0);
    if (!output_.empty()) {
      throw WorkerError(
          "printed more than one line for a request. Use standard error for other output");
    }
  }
  const double start_time = get_clock_seconds();
  stop_time_ = 0;
  std::size_t end = std::string::npos;
  while (end == std::string::npos) {
    if (!line.empty()) {
      process_.write_input(line);
    }
    const std::size_t searched = output_.size();
    const bool had_exited = !process_.poll_exit_status().empty();
    const bool has_data = poll_output(kPollSeconds);
    end = output_.find('\n', searched);
    if (!has_responded_ && end != std::string::npos) {
      skip_startup_messages();
      end = output_.find('\n');
    }
    if (had_exited && !has_data) {
      throw WorkerError("{} without responding", process_.poll_exit_status());
    }
    if (end == std::string::npos) {
      check_limits(get_clock_seconds() - start_time, limits, control);
    }
  }
  std::string response = output_.substr(0, end);
  output_.erase(0, end);
  output_.erase(0, output_.find_first_not_of(kWhitespace));
  has_responded_ = true;
  return response;
}

}  // namespace levelscope::program
