#pragma once

#include <sys/types.h>

#include <string>

#include "levelscope/table.hpp"

namespace levelscope::test {

struct ProcessResult {
  int status = 0;  ///< The exit status, or 128 plus the signal that ended the program.
  std::string output;
  std::string errors;
  double peak_megabytes = 0;
};

/// A child process with captured output. The destructor kills it if it is still running.
class Process {
 public:
  /// The first argument is the program, which is searched for on PATH.
  explicit Process(const StringList& arguments);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// Waits until the program has a handler for the signal, and sends it after `delay` seconds.
  void send_signal(int signal, double delay) const;
  ProcessResult wait_for_exit();

 private:
  pid_t id_ = 0;
  int output_;
  int errors_;
};

}  // namespace levelscope::test
