#include "core/numerics/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <format>
#include <future>
#include <memory>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <vector>

namespace levelscope {
namespace {

/// The number of threads, up to `requested` and including the caller's, that can run at once. TBB
/// aborts if thread creation fails, so it is probed first.
int count_startable_threads(int requested) {
  std::promise<void> done;
  const std::shared_future<void> all_tried = done.get_future();
  std::vector<std::jthread> threads;
  threads.reserve(requested);
  try {
    while (std::ssize(threads) + 1 < requested) {
      threads.emplace_back([all_tried] { all_tried.wait(); });
    }
  } catch (const std::system_error&) {
    requested = static_cast<int>(threads.size()) + 1;
  }
  done.set_value();
  return requested;
}

/// Results are independent of the thread count, so runs use as many threads as can start.
void apply_system_thread_limit() {
  static const std::unique_ptr<tbb::global_control> limit = [] {
    const int cores = tbb::info::default_concurrency();
    const int allowed = count_startable_threads(cores);
    return allowed < cores ? std::make_unique<tbb::global_control>(
                                 tbb::global_control::max_allowed_parallelism, allowed)
                           : nullptr;
  }();
}

}  // namespace

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count == 1) {
    body(0);
    return;
  }
  apply_system_thread_limit();
  // An isolated context is never cancelled externally, so the loop cannot return incomplete.
  // Isolation stops a waiting thread from stealing an outer task while it holds a sampler's lock.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, body, context); });
}

void run_with_threads(int threads, const std::function<void()>& work) {
  if (threads <= 0) {
    work();
    return;
  }
  if (const int allowed = count_startable_threads(threads); allowed < threads) {
    throw std::runtime_error(
        std::format("the system would start only {} of {} threads; ask for fewer, or raise its "
                    "limit on processes or memory",
                    allowed, threads));
  }
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism,
                                  static_cast<std::size_t>(threads));
  tbb::task_arena(threads).execute(work);
}

int get_thread_count() { return tbb::this_task_arena::max_concurrency(); }

}  // namespace levelscope
