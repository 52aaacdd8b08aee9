#pragma once

#include <functional>
#include <limits>
#include <stop_token>
#include <string>

namespace levelscope {

/// The stop token, deadline and progress listener of a long computation.
class Control {
 public:
  using ProgressListener = std::function<void(const std::string& activity, double fraction)>;

  Control() = default;
  explicit Control(std::stop_token stop);

  /// Returns a copy that also stops `seconds` from now, unless the deadline is earlier.
  [[nodiscard]] Control add_time_limit(double seconds) const;
  [[nodiscard]] Control replace_listener(ProgressListener listener) const;

  bool is_stop_requested() const { return stop_.stop_requested(); }
  /// Infinite when there is no deadline.
  double get_remaining_seconds() const;
  bool should_stop() const { return is_stop_requested() || get_remaining_seconds() <= 0; }
  /// Throws `Interrupted` if the computation should stop. Safe on any thread.
  void checkpoint() const;
  /// Call from the thread that drives the computation only.
  void report_progress(const std::string& activity, double fraction) const;

 private:
  std::stop_token stop_;
  double deadline_ = std::numeric_limits<double>::infinity();
  ProgressListener listener_;
};

/// Seconds on a steady clock with an arbitrary origin.
double get_clock_seconds();

}  // namespace levelscope
