#include "app/cli/console.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <format>
#include <system_error>
#include <utility>

#include "app/cli/platform_signals.hpp"
#include "core/base/platform.hpp"
#include "core/base/text.hpp"

namespace levelscope::cli {
namespace {

/// A run shorter than this prints no progress, and only its final warnings.
constexpr double kQuietSeconds = 0.25;
constexpr double kProgressPeriod = 0.1;

void write_error_stream(const std::string& text) { std::fputs(text.c_str(), stderr); }

std::string quote_shell_word(std::string_view word) {
  if (word.find_first_of(" \t\n\"'`$&|;<>()[]{}*?!#~\\") == std::string_view::npos) {
    return std::string(word);
  }
  std::string quoted = "'";
  for (const char character : word) {
    quoted += character == '\'' ? std::string_view(R"('\'')") : std::string_view(&character, 1);
  }
  return quoted + "'";
}

}  // namespace

Console::Console()
    : on_terminal_(platform::is_stderr_terminal()),
      next_progress_time_(get_clock_seconds() + kQuietSeconds) {}

Control Console::make_control() {
  return Control(platform::get_interrupt_token())
      .replace_listener([this](const std::string& activity, double fraction) {
        show_progress(activity, fraction);
      });
}

ResultListener Console::make_listener() {
  return [this](const Result& result) {
    if (result.status != Status::kRunning || result.seconds < kQuietSeconds) {
      return;
    }
    for (const Diagnostic& entry : result.diagnostics) {
      if (entry.severity == Severity::kWarning &&
          printed_codes_.emplace(entry.code, entry.key).second) {
        print_warning(entry.message);
      }
    }
    const double error = (result.high - result.low) / 2;
    const std::string value =
        std::format("{} ± {}  ", format_to_error(result.estimate, error), format_rounded(error, 2));
    show_progress((error >= 0 ? value : "") + result.activity, result.progress);
  };
}

void Console::print_output(std::string_view plain) {
  const std::string text = convert_csv_dialect(plain, dialect_, !std::exchange(has_printed_, true));
  clear_progress();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write the result");
  }
}

void Console::print_warning(const std::string& message) {
  if (printed_warnings_.insert(message).second) {
    print_message("warning", message);
  }
}

void Console::print_warnings(const Diagnostics& diagnostics) {
  for (const std::string& message : diagnostics.get_warnings()) {
    print_warning(message);
  }
}

void Console::print_error(std::string_view message) { print_message("error", message); }

void Console::show_progress(const std::string& activity, double fraction) {
  if (!on_terminal_ || get_clock_seconds() < next_progress_time_) {
    return;
  }
  next_progress_time_ = get_clock_seconds() + kProgressPeriod;
  progress_shown_ = true;
  // Wrapping is off while the line is written, so that a narrow terminal does not scroll.
  write_error_stream(std::format("\r\x1B[?7l{:3.0f}%  {}\x1B[K\x1B[?7h", 100 * fraction, activity));
}

void Console::clear_progress() {
  if (progress_shown_) {
    write_error_stream("\r\x1B[K");
    progress_shown_ = false;
  }
}

void Console::print_input_error(const InputError& error) {
  std::string message = error.what();
  for (const Remedy& remedy : error.get_remedies()) {
    message += "\n ";
    for (const std::string& assignment : remedy.overrides) {
      message += " --set ";
      message += quote_shell_word(assignment);
    }
    message += std::format("  # {}", remedy.description);
  }
  print_error(message);
}

void Console::print_message(std::string_view prefix, std::string_view message) {
  clear_progress();
  // A message may quote a file, whose control characters must not reach the terminal.
  std::string text = std::format("{}: {}", prefix, message);
  std::ranges::replace_if(
      text, [](unsigned char code) { return (code < ' ' && code != '\n') || code == 0x7F; }, ' ');
  write_error_stream(text + '\n');
}

}  // namespace levelscope::cli
