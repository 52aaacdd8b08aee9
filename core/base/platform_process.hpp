#pragma once

#include <string>
#include <string_view>

#include "levelscope/table.hpp"

namespace levelscope {

/// A child process with pipes to its standard streams. Its whole process group is terminated when
/// this object is destroyed, or when this process exits for any reason.
class ChildProcess {
 public:
  /// Executes `command` without a shell. `settings` lists "NAME=value" environment defaults;
  /// existing variables take precedence. Throws `std::system_error` on failure.
  ChildProcess(const StringList& command, const std::string& directory, const StringList& settings);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  /// Non-blocking; removes the written prefix from `text`.
  void write_input(std::string_view& text) const;
  /// Appends available stdout and stderr, waiting up to `seconds`. False if there was none.
  bool read_output(std::string& output, std::string& errors, double seconds);
  /// Sends end-of-file on stdin.
  void close_input();
  /// Empty while the process runs; then a description such as "exited with status 1".
  const std::string& poll_exit_status();

 private:
  struct Pipe {
    Pipe();
    Pipe(const Pipe&) = delete;
    Pipe& operator=(const Pipe&) = delete;
    ~Pipe();
    int read_end = -1;
    int write_end = -1;
  };

  void wait_for_exit(double seconds);
  void kill_group();

  Pipe input_;
  Pipe output_;
  Pipe errors_;
  Pipe watchdog_pipe_;
  int watchdog_pid_ = 0;
  int pid_ = 0;
  std::string exit_status_;
};

}  // namespace levelscope
