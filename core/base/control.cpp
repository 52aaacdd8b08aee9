#include "levelscope/control.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "levelscope/errors.hpp"

namespace levelscope {

Control::Control(std::stop_token stop) : stop_(std::move(stop)) {}

Control Control::add_time_limit(double seconds) const {
  Control copy = *this;
  copy.deadline_ = std::min(deadline_, get_clock_seconds() + seconds);
  return copy;
}

Control Control::replace_listener(ProgressListener listener) const {
  Control copy = *this;
  copy.listener_ = std::move(listener);
  return copy;
}

double Control::get_remaining_seconds() const {
  return std::isinf(deadline_) ? deadline_ : deadline_ - get_clock_seconds();
}

void Control::checkpoint() const {
  if (should_stop()) {
    throw Interrupted();
  }
}

void Control::report_progress(const std::string& activity, double fraction) const {
  if (listener_) {
    listener_(activity, fraction);
  }
}

double get_clock_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace levelscope
