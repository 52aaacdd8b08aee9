#include "ui/jobs/job.hpp"

#include <QCoreApplication>
#include <QThreadPool>
#include <algorithm>
#include <mutex>
#include <utility>

#include "core/base/platform.hpp"

namespace levelscope::ui {
namespace {

constexpr int kMaxThreads = 48;
constexpr double kMinIntervalSeconds = 0.015;
constexpr double kMaxIntervalSeconds = 0.25;

/// A dedicated pool, because painting needs Qt's global pool to scale images. The application owns
/// it and joins it on exit.
QThreadPool& get_thread_pool() {
  static QThreadPool* const threads = [] {
    auto* pool = new QThreadPool(QCoreApplication::instance());
    pool->setMaxThreadCount(kMaxThreads);
    return pool;
  }();
  return *threads;
}

Job::Callback make_error_callback(const Job::ErrorHandler& handle_error, const InputError& error) {
  return handle_error ? Job::Callback([handle_error, error] { handle_error(error); })
                      : Job::Callback();
}

}  // namespace

struct Job::Channel {
  void post_callback(std::uint64_t sender, Callback next, bool is_last) {
    const std::scoped_lock lock(mutex);
    if (sender != generation) {
      return;
    }
    const bool is_queued = callback != nullptr;
    callback = std::move(next);
    last = is_last;
    if (!is_queued || last) {
      QMetaObject::invokeMethod(
          owner, [job = owner] { job->deliver_callback(); }, Qt::QueuedConnection);
    }
  }

  Job* owner = nullptr;  ///< Valid while any sender's generation is current.
  std::mutex mutex;
  std::uint64_t generation = 0;
  Callback callback;
  bool last = false;
};

Job::Job() : channel_(std::make_shared<Channel>()) { channel_->owner = this; }

Job::~Job() { cancel_work(); }

void Job::start_work(Work work, ErrorHandler handle_error) {
  cancel_work();
  stop_ = {};
  start_seconds_ = get_clock_seconds();
  running_ = true;
  get_thread_pool().start([channel = channel_, generation = channel_->generation,
                           token = stop_.get_token(), work = std::move(work),
                           handle_error = std::move(handle_error)] {
    platform::lower_thread_priority();
    Callback last;
    try {
      last = work(Control(token), [&](Callback callback) {
        channel->post_callback(generation, std::move(callback), false);
      });
    } catch (const InputError& error) {
      last = make_error_callback(handle_error, error);
    } catch (const std::exception& error) {
      last = make_error_callback(handle_error, InputError("internal-error", {}, error.what(), {}));
    }
    channel->post_callback(generation, std::move(last), true);
  });
}

void Job::request_stop() { stop_.request_stop(); }

void Job::cancel_work() {
  request_stop();
  throttle_timer_.stop();
  running_ = false;
  const std::scoped_lock lock(channel_->mutex);
  ++channel_->generation;
  channel_->callback = nullptr;
  channel_->last = false;
}

void Job::timerEvent(QTimerEvent* /*event*/) {
  throttle_timer_.stop();
  deliver_callback();
}

void Job::deliver_callback() {
  Callback callback;
  {
    const std::scoped_lock lock(channel_->mutex);
    if (std::exchange(channel_->last, false)) {
      running_ = false;
    } else if (throttle_timer_.isActive()) {
      return;
    }
    callback = std::exchange(channel_->callback, nullptr);
  }
  if (callback) {
    // The interval grows with elapsed time: later snapshots change less, and painting slows the
    // run.
    const double interval =
        std::clamp(get_elapsed_seconds() / 4, kMinIntervalSeconds, kMaxIntervalSeconds);
    throttle_timer_.start(static_cast<int>(1000 * interval), this);
    callback();
  }
}

}  // namespace levelscope::ui
