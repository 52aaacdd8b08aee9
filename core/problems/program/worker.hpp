#pragma once

#include "core/base/platform_process.hpp"
#include "core/catalogue/consent.hpp"
#include "levelscope/control.hpp"

namespace levelscope::program {

/// Limits on one response. Times are in seconds.
struct ResponseLimits {
  double first_timeout = 0;  ///< For the first response, which includes start-up.
  double timeout = 0;
  double expected_seconds = 0;  ///< 0 if the program has never responded.
  std::size_t max_bytes = 0;
};

/// One process of the user's program. Unusable after any exception.
class Worker {
 public:
  /// Throws `InputError` if `context` does not allow `launch`, or if it cannot start.
  Worker(Context& context, const Launch& launch);

  /// Sends `line` and returns the response line. Throws `WorkerError` or `Interrupted`.
  std::string send_request(std::string_view line, const ResponseLimits& limits,
                           const Control& control);
  bool has_responded() const { return has_responded_; }
  /// The last lines of standard error, and any unread standard output.
  std::string get_output_tail();

 private:
  bool poll_output(double seconds);
  void skip_startup_messages();
  void check_limits(double elapsed, const ResponseLimits& limits, const Control& control);

  ChildProcess process_;
  std::string output_;
  std::string errors_;
  bool has_responded_ = false;
  double stop_time_ = 0;
};

}  // namespace levelscope::program
