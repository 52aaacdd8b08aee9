#pragma once

#include <set>
#include <string>
#include <string_view>

#include "core/files/report/csv_dialect.hpp"
#include "levelscope/errors.hpp"
#include "levelscope/estimate.hpp"

namespace levelscope::cli {

/// Results go to standard output. Warnings go to standard error, as does progress on a terminal.
class Console {
 public:
  Console();

  /// Returns a control that stops on Ctrl-C and prints the progress reported to it.
  Control make_control();
  /// Returns a listener that prints the progress and warnings of a running estimate.
  ResultListener make_listener();

  /// Subsequent output is CSV, and is converted to `dialect`.
  void set_dialect(CsvDialect dialect) { dialect_ = dialect; }
  /// Throws `std::runtime_error` if the text cannot be written.
  void print_output(std::string_view plain);
  /// Skips a `message` that is already printed.
  void print_warning(const std::string& message);
  void print_warnings(const Diagnostics& diagnostics);
  void print_error(std::string_view message);
  /// Prints the options that select each remedy below the message.
  void print_input_error(const InputError& error);

 private:
  void show_progress(const std::string& activity, double fraction);
  void clear_progress();
  void print_message(std::string_view prefix, std::string_view message);

  CsvDialect dialect_ = CsvDialect::kPlain;
  bool has_printed_ = false;
  bool on_terminal_;
  bool progress_shown_ = false;
  double next_progress_time_;
  std::set<std::string> printed_warnings_;
  /// The code and key of each warning from a snapshot, whose message changes during the run.
  std::set<std::pair<std::string, std::string>> printed_codes_;
};

}  // namespace levelscope::cli
