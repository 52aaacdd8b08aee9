#include "app/cli/platform_signals.hpp"

#include <semaphore.h>

#include <atomic>
#include <csignal>
#include <system_error>
#include <thread>

#include "levelscope/control.hpp"

namespace levelscope::platform {
namespace {

// `request_stop` is not async-signal-safe, so the handler wakes a thread that calls it.
sem_t signal_semaphore;
std::atomic<double> first_signal_time = 0;

void handle_signal(int number) {
  double first = 0;
  if (first_signal_time.compare_exchange_strong(first, get_clock_seconds())) {
    sem_post(&signal_semaphore);
  } else if (get_clock_seconds() > first + 1) {  // `timeout` sends each signal twice.
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

std::stop_token install_signal_handlers() {
  std::stop_source source;
  sem_init(&signal_semaphore, 0, 0);
  try {
    std::thread([source]() mutable {
      while (sem_wait(&signal_semaphore) != 0) {
      }
      source.request_stop();
    }).detach();
  } catch (const std::system_error&) {
    return {};  // If no thread can start, signals retain their default action.
  }
  struct sigaction action{};
  action.sa_handler = handle_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  return source.get_token();
}

}  // namespace

std::stop_token get_interrupt_token() {
  static const std::stop_token token = install_signal_handlers();
  return token;
}

}  // namespace levelscope::platform
