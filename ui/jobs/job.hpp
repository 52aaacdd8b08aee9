#pragma once

#include <QBasicTimer>
#include <QObject>
#include <functional>
#include <memory>
#include <stop_token>

#include "levelscope/control.hpp"
#include "levelscope/errors.hpp"

namespace levelscope::ui {

/// Asynchronous work on a thread pool. Each start begins a new generation. Callbacks from older
/// generations, and all callbacks after destruction, are dropped.
class Job : public QObject {
 public:
  /// Runs on the GUI thread, and only if its generation is current. Work may access its owner only
  /// from a callback.
  using Callback = std::function<void()>;
  /// Rate-limited: a new callback replaces one that has not been delivered yet.
  using Publish = std::function<void(Callback)>;
  /// Returns the final callback, which is not rate-limited.
  using Work = std::function<Callback(const Control&, const Publish&)>;
  /// Replaces the final callback if the work throws. Other exceptions get the code
  /// "internal-error".
  using ErrorHandler = std::function<void(const InputError&)>;

  Job();
  ~Job() override;

  void start_work(Work work, ErrorHandler handle_error = {});
  /// The final callback is still delivered.
  void request_stop();
  /// Requests a stop and drops all further callbacks.
  void cancel_work();

  bool is_running() const { return running_; }
  double get_elapsed_seconds() const { return get_clock_seconds() - start_seconds_; }

 protected:
  void timerEvent(QTimerEvent* event) override;

 private:
  struct Channel;
  void deliver_callback();

  std::shared_ptr<Channel> channel_;
  std::stop_source stop_;
  QBasicTimer throttle_timer_;
  double start_seconds_ = 0;
  bool running_ = false;
};

}  // namespace levelscope::ui
